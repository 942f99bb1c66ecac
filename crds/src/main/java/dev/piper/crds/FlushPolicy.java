package dev.piper.crds;

/** What a sync does with the source's FLUSHALL, FLUSHDB and FUNCTION FLUSH. */
public enum FlushPolicy {
    /** Flush the target too. */
    Apply,
    /** Keep the target's keys, and go on. */
    Skip,
    /** Stop before the flush, and say so. */
    Halt
}
