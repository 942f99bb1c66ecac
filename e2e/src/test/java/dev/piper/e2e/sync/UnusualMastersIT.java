package dev.piper.e2e.sync;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.AttachedReplica;
import dev.piper.fixtures.FakeMaster;
import dev.piper.fixtures.Wait;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class UnusualMastersIT extends Story {
    private static final String HISTORY = "0123456789".repeat(4);

    private final FakeMaster master = bed.own(new FakeMaster());

    @Test
    void keepAlivesAfterContinueDoNotCountTowardTheOffset() {
        attach().disconnect();

        AttachedReplica second = master.awaitReplica();
        second.partialResync();
        second.sendUncounted("\n\n");
        second.send("INCR", "hits");
        awaitAtTarget("hits", "1");
        second.disconnect();

        AttachedReplica third = master.awaitReplica();
        assertThat(third.askedId()).isEqualTo(HISTORY);
        assertThat(third.askedOffset()).isEqualTo(second.offset() + 1);
        third.partialResync();
        third.send("SET", "done", 1);
        awaitAtTarget("done", "1");
        assertThat(target.get("hits")).isEqualTo("1");
    }

    @Test
    void controlMessagesCountTowardTheOffsetAndAreNotApplied() {
        AttachedReplica replica = attach();

        replica.send("SET", "a", 1);
        replica.send("REPLCONF", "vendortick", 7);
        replica.send("REPLCONF", "GETACK", "*");
        replica.send("SET", "b", 2);

        awaitAtTarget("b", "2");
        assertThat(target.get("a")).isEqualTo("1");
        assertThat(target.client().info("commandstats")).doesNotContainKey("cmdstat_replconf");
        Wait.await().until(() -> replica.acknowledgements().contains(replica.offset()));
        replica.disconnect();
        assertThat(master.awaitReplica().askedOffset()).isEqualTo(replica.offset() + 1);
    }

    @Test
    void everyRequestForAnAcknowledgementIsAnswered() {
        AttachedReplica replica = attach();

        // An acknowledgement each second, which a replica sends unasked, would outlast the wait.
        int requests = 2 * (int) Wait.PATIENCE.toSeconds();
        int before = replica.acknowledgements().size();
        Wait.await().pollInterval(Duration.ofMillis(10)).until(() -> {
            replica.send("REPLCONF", "GETACK", "*");
            return replica.acknowledgements().size() >= before + requests;
        });

        assertThat(replica.acknowledgements()).isSorted().allMatch(offset -> offset <= replica.offset());
    }

    private AttachedReplica attach() {
        listen.set("redis.addresses", List.of(master.address()));
        bed.piper(config);
        AttachedReplica replica = master.awaitReplica();
        replica.fullResync(HISTORY, 1000);
        replica.send("SELECT", 0);
        replica.send("SET", "attached", 1);
        awaitAtTarget("attached", "1");
        return replica;
    }
}
