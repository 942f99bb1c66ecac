package dev.piper.runtime.gateway.proxy;

import org.jspecify.annotations.Nullable;

/** How a request that cannot just take a shared connection is sent. */
final class SpecialRouting {
    /** It needs a connection that is its client's own. */
    boolean own;
    /** The login that it changes to. */
    @Nullable
    Login login;
    /** No other command may be in flight on its connection. */
    boolean alone;
    /** The only connection that it makes sense on. */
    @Nullable
    BackendConnection only;
    /** Its answer if that connection is gone, or has refused it. */
    String otherwise = "";
    /** It leaves state on its connection even if it is refused. */
    boolean sentOnce;
    /** Of a command that blocks: the index of its timeout, that timeout or zero for none, and when it was first sent. */
    int timeoutIndex;

    long timeoutNanos;
    long blockedAt;

    void onlyOn(BackendConnection backend, String answerOtherwise) {
        only = backend;
        otherwise = answerOtherwise;
    }
}
