package dev.piper.crds;

/** What becomes of a piper's volume when the piper is no longer wanted. */
public enum WhenDeleted {
    /** The claim stays, and a later piper of the same name goes on from its log. */
    Retain,
    /** The claim is deleted. */
    Delete
}
