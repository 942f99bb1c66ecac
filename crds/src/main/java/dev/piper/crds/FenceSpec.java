package dev.piper.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Keeps some users of a Redis from writing, unless its site is the primary. */
// Defaults stay out of a piper's file, since an earlier release refuses a field that it does not know.
@JsonInclude(JsonInclude.Include.NON_DEFAULT)
public class FenceSpec {
    @JsonPropertyDescription("The ACL users that may write only at the primary site. Piper's own cannot be among them.")
    @Required
    @Size(min = 1, max = 64)
    @ValidationRule(value = "self.all(user, user.matches('^[!-~]+$'))", message = "each user must be one word")
    public List<@Size(max = 128) String> users = new ArrayList<>();

    @JsonPropertyDescription(
            "This site's role before the first switchover: Primary at one site, Standby at the others.")
    @Required
    public @Nullable SiteRole initialRole;

    @JsonPropertyDescription("What becomes of other users' writes and of evictions at this site while it is a standby."
            + " Send carries them to the primary. Revert puts the keys back from there.")
    @Default("Send")
    public StandbyWrites standbyWrites = StandbyWrites.Send;
}
