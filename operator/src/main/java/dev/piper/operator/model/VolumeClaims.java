package dev.piper.operator.model;

import dev.piper.crds.PiperReplicaSpec;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.Quantity;
import java.math.BigDecimal;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** The volume claims of a group's pipers, as far as they exist. */
public record VolumeClaims(List<PersistentVolumeClaim> all) {
    private static final String STORAGE = "storage";
    private static final BigDecimal FEWEST_BLOCK_FILES = BigDecimal.valueOf(4);

    /** Those that ask for less than this. Kubernetes lets a claim grow only once it is bound. */
    public List<PersistentVolumeClaim> smallerThan(String size) {
        return all.stream()
                .filter(claim -> capacity(claim).isPresent() && request(claim).compareTo(new Quantity(size)) < 0)
                .toList();
    }

    public Optional<String> largestRequest() {
        return all.stream()
                .map(VolumeClaims::request)
                .max(Comparator.naturalOrder())
                .map(Quantity::toString);
    }

    /** What the pipers may fill. A volume takes a while to grow, and the log must not outgrow it meanwhile. */
    public String usableSize(PiperReplicaSpec spec) {
        BigDecimal least =
                new Quantity(spec.log.blockFileSize).getNumericalAmount().multiply(FEWEST_BLOCK_FILES);
        return all.stream()
                .flatMap(claim -> capacity(claim).stream())
                .min(Comparator.naturalOrder())
                .filter(smallest -> smallest.compareTo(new Quantity(spec.storage.size)) < 0)
                .map(smallest ->
                        smallest.getNumericalAmount().max(least).toBigInteger().toString())
                .orElse(spec.storage.size);
    }

    /** A volume may be larger than its claim asked for. */
    public static boolean holds(PersistentVolumeClaim claim, String size) {
        return capacity(claim)
                .filter(has -> has.compareTo(new Quantity(size)) >= 0)
                .isPresent();
    }

    public static Quantity request(PersistentVolumeClaim claim) {
        return claim.getSpec().getResources().getRequests().getOrDefault(STORAGE, new Quantity("0"));
    }

    private static Optional<Quantity> capacity(PersistentVolumeClaim claim) {
        return Optional.ofNullable(claim.getStatus())
                .map(status -> status.getCapacity().get(STORAGE));
    }
}
