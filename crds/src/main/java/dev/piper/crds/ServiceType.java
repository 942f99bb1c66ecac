package dev.piper.crds;

/** The kinds of Service that can carry the link. */
public enum ServiceType {
    /** Reachable inside the cluster. */
    ClusterIP,
    /** Reachable on a port of every node. */
    NodePort,
    /** Reachable through a load balancer. */
    LoadBalancer
}
