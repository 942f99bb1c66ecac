package dev.piper.runtime.gateway.proxy;

/** Something that has been put on a {@link BackendConnection}, and waits for its reply. Exactly one outcome reaches it. */
abstract class Exchange {
    /** The replies still to come to what was sent in front of it. */
    int repliesInFront;

    /** On a subscriber's connection, the kind of message that answers it. */
    String confirmation = "";

    /** One of the replies in front was an error. {@link #repliesInFront} no longer counts it. */
    void refusedInFront(String error) {}

    boolean isSafeToRepeat() {
        return true;
    }

    /** Takes a piece of its reply. */
    abstract void receive(byte[] bytes, int from, int to, boolean first, boolean last);

    /** Redis did not let the connection log in, so it was not sent. */
    abstract void rejected(String error);

    abstract void lost(String why, boolean mayHaveRun);
}
