package dev.piper.runtime.twoway;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Checkpoint;
import dev.piper.runtime.conflict.Cut;
import dev.piper.runtime.conflict.FenceMark;
import dev.piper.runtime.conflict.Passage;
import dev.piper.runtime.fault.Backoff;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Snapshot;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Chooses how a two-way sync gets a site's existing data. It outlives attempts, as each look costs the source a snapshot. */
public final class Openings {
    /** Why a copy is wanted. */
    public enum Need {
        FIRST_START,
        /** The source has another history than the checkpoint. */
        NEW_HISTORY,
        RECOVERY,
        /** The same, where the source lost its data. The keys that it wrote before it was filled again lack their past. */
        SOURCE_EMPTIED,
        LOST_CHECKPOINT,
        /** Keys have come into scope, whose past writes were never compared. */
        WIDER_SCOPE
    }

    /** {@code passage} is for the checkpoint. Unless it {@code copies}, the log from the snapshot on is all there is to apply. */
    public record Opening(Snapshot snapshot, String passage, boolean copies, boolean sweeps, boolean asksForRefill) {
        Opening(Snapshot snapshot, String passage, boolean copies, boolean sweeps) {
            this(snapshot, passage, copies, sweeps, false);
        }
    }

    /** Throws if the target's keys are not to be merged with the source's. */
    public interface Objection {
        void raise() throws IOException;
    }

    /** A site that has lost its data writes less than this before its listen is back. */
    private static final long SMALL_SNAPSHOT_BYTES = 64L * 1024 * 1024;

    private final Clock clock;
    private final Backoff backoff = new Backoff(Duration.ofSeconds(1), Duration.ofMinutes(5));
    private @Nullable Fault refusal;
    private long notBefore;
    private String surveyed = "";
    private @Nullable Survey survey;

    public Openings(Clock clock) {
        this.clock = clock;
    }

    /** {@code last} is the newest checkpoint that the sync is known to have had, unless the user has ordered this copy. */
    public Opening choose(
            Peer peer,
            Source source,
            Description log,
            Need need,
            @Nullable Checkpoint last,
            boolean wasCopying,
            Objection objection)
            throws IOException {
        if (refusal != null && clock.millis() < notBefore) {
            throw refusal;
        }
        FenceMark fence = last == null ? null : Peer.readingOf(last).fence();
        boolean mayPassOver = FenceMark.stateOf(fence).reverts() && !peer.isFenced() && need != Need.FIRST_START;
        Snapshot bare = mayPassOver ? null : bareStart(peer, source, log, need);
        if (bare != null
                && peer.territory().tenure() == null
                && !peer.hasWritesOf(log.history(), bare.position().offset())) {
            Survey found = survey(peer, source, bare, "");
            String adding =
                    new Passage(Cut.NONE, Passage.ADDING, found.reading().text()).toString();
            return found.hasKeys() ? new Opening(bare, adding, true, false) : replay(bare, found, log);
        }
        Need known = bare != null && need == Need.NEW_HISTORY ? Need.SOURCE_EMPTIED : need;
        Snapshot fresh = source.snapshot(source.describe(null).head(), 0);
        try {
            Survey found = survey(
                    peer,
                    source,
                    fresh,
                    last != null && log.history().includes(last.position())
                            ? Peer.readingOf(last).text()
                            : "");
            boolean stayedFenced = FenceMark.staysFenced(fence, found.reading().fence());
            if (mayPassOver && found.reading().fence() == null) {
                throw new Fault(
                        Reason.STARTING,
                        "The source was a standby, and its fence has yet to say whether it still is."
                                + " If it no longer has one, change spec.resyncToken.");
            }
            // A primary that has lost its data is filled from the standby, which then knows nothing of its new history.
            boolean passesOver = mayPassOver
                    && stayedFenced
                    && (need != Need.LOST_CHECKPOINT || peer.court().isKnownTo(found.reading()));
            Opening opening = passesOver
                    ? new Opening(fresh, replay(fresh, found, log).passage(), false, false, true)
                    : judge(peer, fresh, found, log, known, wasCopying, stayedFenced);
            if (need == Need.FIRST_START
                    && requireNonNull(Passage.parse(opening.passage())).floor() == Passage.MERGING) {
                objection.raise();
            }
            refusal = null;
            backoff.reset();
            return opening;
        } catch (Fault fault) {
            refusal = fault;
            notBefore = clock.millis() + backoff.nextMillis();
            throw fault;
        }
    }

    /**
     * The snapshot with which the source's log begins, if the source had no data then: such a site is filled from this one, and
     * need not be copied back. On a first start, a site that started empty itself has nothing to spare.
     */
    private @Nullable Snapshot bareStart(Peer peer, Source source, Description log, Need need) throws IOException {
        boolean mayBeFilledFromHere = need == Need.FIRST_START
                && peer.territory().tenure() == null
                && !peer.court().horizon().startedEmpty();
        if (!Starts.isShort(log) || !(mayBeFilledFromHere || need == Need.NEW_HISTORY)) {
            return null;
        }
        Snapshot kept = source.snapshot(0, Long.MAX_VALUE);
        boolean bare = Survey.isEmpty(source, kept)
                || (need == Need.NEW_HISTORY
                        && kept.bytes() <= SMALL_SNAPSHOT_BYTES
                        && !survey(peer, source, kept, "").hasCheckpoints());
        return bare ? kept : null;
    }

    private static Opening replay(Snapshot snapshot, Survey survey, Description log) {
        long offset = snapshot.position().offset();
        return new Opening(
                snapshot,
                new Passage(
                                Cut.of(log.history(), offset),
                                offset,
                                survey.reading().text())
                        .toString(),
                false,
                false);
    }

    /** {@code wasCopying} says that the sync's own copy was cut short, so the source may be waiting for this site. */
    private static Opening judge(
            Peer peer,
            Snapshot snapshot,
            Survey found,
            Description log,
            Need need,
            boolean wasCopying,
            boolean stayedFenced)
            throws IOException {
        if (found.isBeingFilled() && !wasCopying) {
            throw new Fault(
                    Reason.STARTING, "The source is being filled by a copy. This sync waits for the end of that.");
        }
        if (need == Need.FIRST_START && !found.hasKeys() && !peer.court().isKnownTo(found.reading())) {
            return replay(snapshot, found, log);
        }
        boolean merges = need == Need.WIDER_SCOPE
                || need == Need.SOURCE_EMPTIED
                || found.isBeingFilled()
                || !peer.knowsAllThatItLacks(found);
        if (!merges && peer.court().lacksForgotten(peer.lane(), found.reading().seen(), false)) {
            throw new Fault(
                    Reason.STARTING,
                    "The source lacks writes that this site has from a third. This sync waits until it has them.");
        }
        // The keys that a fenced source lacks may have been flushed there.
        boolean deletes =
                need != Need.FIRST_START && !stayedFenced && peer.court().isKnownTo(found.reading());
        long merging = need == Need.LOST_CHECKPOINT ? Passage.REFILLING : Passage.MERGING;
        long mode = merges ? merging : deletes ? Passage.COPYING : Passage.JOINING;
        return new Opening(snapshot, new Passage(Cut.NONE, mode, found.reading().text()).toString(), true, true);
    }

    /** For the copy that this checkpoint stands at. */
    public Merge screen(Peer peer, Source source, Checkpoint start) throws IOException {
        peer.beginCopy();
        Checkpoint.Copying stage = (Checkpoint.Copying) start.stage();
        Survey found = survey(
                peer,
                source,
                new Snapshot(stage.snapshotId(), start.position(), stage.bytes(), 0),
                Peer.readingOf(start).text());
        Passage passage = Passage.parse(start.twoWay());
        long chosen = passage == null ? Passage.MERGING : passage.floor();
        boolean overwrites = chosen == Passage.COPYING || chosen == Passage.JOINING;
        long mode = overwrites && !peer.knowsAllThatItLacks(found) ? Passage.MERGING : chosen;
        survey = null;
        return new Merge(peer, found.reading(), start.position(), mode);
    }

    private Survey survey(Peer peer, Source source, Snapshot snapshot, String earlier) throws IOException {
        if (survey == null || !surveyed.equals(snapshot.id())) {
            survey = new Survey(source, snapshot, peer.sourceListen(), earlier);
            surveyed = snapshot.id();
        }
        return survey;
    }
}
