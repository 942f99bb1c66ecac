package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;

/** Two concurrent writes of one key, of which one gave way. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class ConflictStatus {
    @JsonPropertyDescription("When the write that arrived was made.")
    public String time = "";

    @JsonPropertyDescription("The key's database in the target.")
    public int database;

    @JsonPropertyDescription("The start of the key's name, with other than printable ASCII escaped.")
    public String key = "";

    @JsonPropertyDescription("The two sites: each by the sync that brings its writes, and the target's own as (local).")
    public List<String> sites = List.of();

    @JsonPropertyDescription("The site whose write won.")
    public String winner = "";
}
