package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/** Commands a second, over the last 10 to 20 seconds. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public class GatewayTraffic {
    /** How many entries each map has at most. */
    public static final int BUSIEST = 10;

    @JsonPropertyDescription("Of all commands.")
    public long total;

    @JsonPropertyDescription("Of the ten busiest commands.")
    public Map<String, Long> commands = new TreeMap<>();

    @JsonPropertyDescription("Of the ten busiest nodes. A transaction counts once.")
    public Map<String, Long> nodes = new TreeMap<>();

    @JsonPropertyDescription("Of a Cluster's ten busiest slots.")
    public Map<String, Long> slots = new TreeMap<>();

    /** The highest rates, the highest first. */
    public static Map<String, Long> busiest(Map<String, Long> rates) {
        Map<String, Long> kept = new LinkedHashMap<>();
        rates.entrySet().stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed().thenComparing(Map.Entry.comparingByKey()))
                .limit(BUSIEST)
                .forEach(rate -> kept.put(rate.getKey(), rate.getValue()));
        return kept;
    }
}
