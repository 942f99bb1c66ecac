package dev.piper.e2e.bench;

/** One measurement of one contender. Those with the same name share a row of the table. */
record Figure(String name, double value, String unit) {}
