package dev.piper.operator.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.crds.PiperReplicaSpec;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaimBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import java.util.List;
import org.junit.jupiter.api.Test;

class VolumeClaimsTest {
    @Test
    void pipersFillNoMoreThanTheSmallestVolumeHolds() {
        PiperReplicaSpec spec = new PiperReplicaSpec();
        spec.storage.size = "4Gi";

        assertThat(new VolumeClaims(List.of(claim("4Gi", "4Gi"), claim("4Gi", "2Gi"))).usableSize(spec))
                .isEqualTo("2147483648");
        assertThat(new VolumeClaims(List.of(claim("4Gi", "100Gi"))).usableSize(spec))
                .isEqualTo("4Gi");
    }

    @Test
    void onlyClaimsThatAskForLessAreGrown() {
        PersistentVolumeClaim small = claim("2Gi", "2Gi");

        assertThat(new VolumeClaims(List.of(small, claim("4096Mi", "2Gi"), claim("8Gi", "8Gi"))).smallerThan("4Gi"))
                .containsExactly(small);
    }

    private static PersistentVolumeClaim claim(String request, String capacity) {
        return new PersistentVolumeClaimBuilder()
                .withNewSpec()
                .withNewResources()
                .addToRequests("storage", new Quantity(request))
                .endResources()
                .endSpec()
                .withNewStatus()
                .addToCapacity("storage", new Quantity(capacity))
                .endStatus()
                .build();
    }
}
