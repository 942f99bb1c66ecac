package dev.piper.crds;

/** Which node of a Redis a listen takes its stream and its snapshots from. */
public enum ReadFrom {
    Master,
    Replica
}
