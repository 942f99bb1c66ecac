package dev.piper.runtime.territory;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.piper.runtime.scope.Scope;
import dev.piper.runtime.scope.ScopeText;
import java.net.URLDecoder;
import java.net.URLEncoder;
import org.jspecify.annotations.Nullable;

/**
 * Which writes one lane of a sync applies to a target, as stored there.
 *
 * @param lane its {@link dev.piper.runtime.batch.OwnKeys#label}
 * @param source a digest of the way to its Redis, which means the same only to syncs of one piper
 * @param serverId that Redis's replication id
 * @param omissions a digest of the settings by which the target may differ from the source; empty if there are none
 */
public record Claim(String lane, String source, String serverId, String omissions, Scope scope) {
    private static final String FORMAT = "piper-claim 1 ";

    public String sync() {
        return lane.replaceFirst("@.*", "");
    }

    String text() {
        return FORMAT
                + String.join(" ", lane, source, serverId, omissions, URLEncoder.encode(ScopeText.of(scope), UTF_8));
    }

    /** Null for text of another kind or version. */
    public static @Nullable Claim parse(String text) {
        String[] words =
                text.startsWith(FORMAT) ? text.substring(FORMAT.length()).split(" ", -1) : new String[0];
        try {
            return words.length != 5
                    ? null
                    : new Claim(
                            words[0],
                            words[1],
                            words[2],
                            words[3],
                            ScopeText.parse(URLDecoder.decode(words[4], UTF_8)));
        } catch (IllegalArgumentException e) {
            return null;
        }
    }
}
