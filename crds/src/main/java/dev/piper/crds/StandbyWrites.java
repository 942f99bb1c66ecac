package dev.piper.crds;

/** What becomes of changes at a site while it is fenced. */
public enum StandbyWrites {
    Send,
    Revert
}
