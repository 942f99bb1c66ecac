package dev.piper.crds;

/** What a first copy does when the target already holds keys. */
public enum OnExistingData {
    /** Write nothing, and say so. */
    Halt,
    /** Overwrite keys that the source has, and keep the rest. */
    Merge,
    /** Overwrite keys that the source has, and delete the rest. */
    Replace
}
