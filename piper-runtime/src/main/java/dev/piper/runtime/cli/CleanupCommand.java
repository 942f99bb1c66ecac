package dev.piper.runtime.cli;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.Side;
import dev.piper.runtime.store.Store;
import dev.piper.runtime.territory.Claims;
import dev.piper.runtime.toolbox.Belongings;
import dev.piper.runtime.toolbox.Cleanup;
import dev.piper.runtime.toolbox.Inventory;
import dev.piper.runtime.toolbox.Owner;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** {@code piper cleanup}. */
@CommandLine.Command(
        name = "cleanup",
        description = {
            "Lists Piper's keys and saved ACL users in a Redis, by owner.",
            "With --sync or --listen it removes those of that owner, unless it still runs."
        },
        footer = {
            "%n" + RedisUri.HELP,
            "%nExamples:",
            "  piper cleanup --target redis://new:6379",
            "  piper cleanup --target redis://new:6379 --sync orders-from-east",
            "%nExits with 0, or with 2 if it could not do as asked."
        },
        sortOptions = false,
        abbreviateSynopsis = true)
final class CleanupCommand extends Tool {

    @CommandLine.Mixin
    RedisOptions.OfTarget target = new RedisOptions.OfTarget();

    @CommandLine.Option(
            names = "--sync",
            paramLabel = "NAME",
            description = "Removes a deleted sync's keys. Its name, or NAMESPACE/PIPER/NAME.")
    @Nullable
    String sync;

    @CommandLine.Option(
            names = "--listen",
            paramLabel = "NAME",
            description = "Removes a deleted listen's keys, and gives the users that it fenced their rights back.")
    @Nullable
    String listen;

    @Override
    int run() throws IOException {
        if (sync != null && listen != null) {
            throw new IOException(
                    "Give --sync or --listen, not both. Remove a site's syncs first, and then its listen.");
        }
        try (Network network = new Network();
                Store redis = new Store(network, target.access(Side.TARGET, "target"), PATIENCE)) {
            Inventory inventory = Inventory.of(redis);
            if (sync == null) {
                inventory.gaps().forEach(warnings::add);
            }
            if (sync != null) {
                remove(redis, inventory, inventory.find(Owner.Kind.SYNC, sync));
            } else if (listen != null) {
                remove(redis, inventory, inventory.find(Owner.Kind.LISTEN, listen));
            } else if (inventory.owners().isEmpty()) {
                System.out.println("Nothing of Piper's was found.");
            } else {
                inventory.owners().forEach(CleanupCommand::show);
            }
        }
        return 0;
    }

    private static void remove(Store redis, Inventory inventory, Owner owner) throws IOException {
        show(owner, requireNonNull(inventory.owners().get(owner)));
        Cleanup cleanup = new Cleanup(redis, inventory, owner, Duration.ofMillis(Claims.SILENT_MILLIS));
        System.out.println("Watching for " + cleanup.silence().toSeconds() + " s whether it still runs.");
        cleanup.run();
        System.out.println("Removed.");
    }

    private static void show(Owner owner, Belongings belongings) {
        System.out.println(owner);
        belongings.describe().forEach(line -> System.out.println("  " + line));
    }
}
