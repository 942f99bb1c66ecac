package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;

/** A place in one Redis's replication stream. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class LogPosition {
    @JsonPropertyDescription("The source's replication id.")
    public String replicationId = "";

    @JsonPropertyDescription("The offset in its stream, in bytes.")
    public long offset;
}
