package dev.piper.runtime.sync.conflict;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a site's fence last wrote into one of its streams, which shows no change of an ACL. It is written after the users
 * are fenced, and before they get their rights back.
 *
 * @param epoch that of the site's primary record. A site whose announcements have one epoch has not been the primary in between
 */
public record FenceAnnouncement(State state, long epoch) {
    private static final String FORMAT = "piper-fence 1 ";
    private static final Pattern TEXT = Pattern.compile(FORMAT + "(\\w+) (\\w+)");
    private static final Pattern WORD = Pattern.compile("([A-Z]+)([0-9]{1,18})");

    /** The names are stored. */
    public enum State {
        OPEN,
        /** Fenced. Expiries, flushes and swaps stay at the site, and other changes are sent. */
        SEND,
        /** Fenced. No change leaves the site, and the primary puts its keys back. */
        REVERT,
        /** The same, but deleted keys are put back only when this state ends. */
        EVICTING;

        public boolean reverts() {
            return this == REVERT || this == EVICTING;
        }
    }

    public static State stateOf(@Nullable FenceAnnouncement mark) {
        return mark == null ? State.OPEN : mark.state;
    }

    /** Whether the site was fenced at both announcements and all the time between them. */
    public static boolean staysFenced(@Nullable FenceAnnouncement before, @Nullable FenceAnnouncement after) {
        return before != null
                && after != null
                && before.state != State.OPEN
                && after.state != State.OPEN
                && before.epoch == after.epoch;
    }

    /** Takes the value of the fence's key. Throws {@link IllegalArgumentException} for text of another kind or version. */
    public static FenceAnnouncement parse(String text) {
        return ofWord(parts(text).group(1));
    }

    /** A key may outlive its truth, in a snapshot from which the server has been started again. */
    public static boolean wasWrittenAt(String text, String replicationId) {
        return parts(text).group(2).equals(replicationId);
    }

    private static Matcher parts(String text) {
        return matched(TEXT, text);
    }

    static FenceAnnouncement ofWord(String word) {
        Matcher parts = matched(WORD, word);
        return new FenceAnnouncement(State.valueOf(parts.group(1)), Long.parseLong(parts.group(2)));
    }

    private static Matcher matched(Pattern pattern, String text) {
        Matcher parts = pattern.matcher(text);
        if (!parts.matches()) {
            throw new IllegalArgumentException("a newer Piper wrote a fence's mark, or it is malformed");
        }
        return parts;
    }

    String word() {
        return state.name() + epoch;
    }

    public String text(String replicationId) {
        return FORMAT + word() + " " + replicationId;
    }
}
