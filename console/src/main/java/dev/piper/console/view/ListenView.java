package dev.piper.console.view;

import dev.piper.crds.RedisListenStatus;

/** A RedisListen. */
public record ListenView(String name, ResourceAddresses wiring, RedisListenStatus status) {}
