package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import io.fabric8.kubernetes.api.model.IntOrString;
import org.jspecify.annotations.Nullable;

/** The volume that holds a piper's logs and snapshots. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@ValidationRule(
        value = "has(self.storageClassName) == has(oldSelf.storageClassName)"
                + " && (!has(self.storageClassName) || self.storageClassName == oldSelf.storageClassName)",
        message = "storageClassName cannot be changed")
public class StorageSpec {
    @JsonPropertyDescription("The size of each piper's volume: at least four BlockFiles. It can grow, but not shrink.")
    @Default("10Gi")
    @SchemaFrom(type = IntOrString.class)
    @ValidationRule(value = Rules.SIZE, message = "must be a size such as 10Gi")
    public String size = "10Gi";

    @JsonPropertyDescription("The StorageClass of the volume. Left out, the cluster's default. It cannot be changed.")
    @Size(max = 253)
    public @Nullable String storageClassName;

    @JsonPropertyDescription("Retain or Delete: what becomes of a volume when its piper is deleted or scaled away.")
    @Default("Retain")
    public WhenDeleted whenDeleted = WhenDeleted.Retain;
}
