package dev.piper.crds;

/** Where a sync begins the first time that it runs. */
public enum StartFrom {
    /** Copy all the data, then follow. */
    Snapshot,
    /** Apply new writes alone. */
    Latest,
    /** Apply all that the log holds. */
    Earliest
}
