package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;

/** How far a copy has come through its snapshot. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class CopyProgress {
    @JsonPropertyDescription("Bytes of the snapshot that are applied.")
    public long doneBytes;

    @JsonPropertyDescription("The size of the snapshot.")
    public long totalBytes;
}
