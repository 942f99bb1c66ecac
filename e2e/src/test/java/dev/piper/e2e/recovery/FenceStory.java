package dev.piper.e2e.recovery;

import dev.piper.e2e.sync.Story;
import dev.piper.fixtures.FencedSites;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.Mesh;
import dev.piper.fixtures.RedisComparison;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.SourceAcl;
import dev.piper.fixtures.TcpProxy;
import dev.piper.fixtures.Wait;
import java.util.List;
import java.util.Map;

/** Two sites with a fence each. East starts as the primary. */
abstract class FenceStory extends Story {
    protected final RedisServer east = source;
    protected final Mesh mesh = new Mesh(bed);
    protected RedisServer west = target;
    protected TcpProxy westsRedis;

    protected void start(String standbyWrites) {
        westsRedis = bed.proxy(west.port());
        mesh.add("east", east.address()).add("west", west.address()).connectAll();
        mesh.config("west").sync("from-east").set("target", Map.of("addresses", List.of(westsRedis.address())));
        for (String site : mesh.sites()) {
            addUser(site.equals("east") ? east : west);
            SourceAcl.logIn(mesh.config(site), mesh.config(site).listen(Mesh.LISTEN));
        }
        fence(standbyWrites);
    }

    protected void fence(String standbyWrites) {
        FencedSites.addFences(mesh, standbyWrites);
        mesh.apply().awaitSettled();
        Wait.await().until(() -> role("east").equals("Primary") && role("west").equals("Standby"));
        mesh.awaitSettled();
    }

    protected static void addUser(RedisServer redis) {
        redis.call(SourceAcl.SERVER.command());
        LeastRights.add("switchover.md", redis);
        redis.call("ACL", "SETUSER", "app", "on", ">secret", "~app:*", "+@all", "-@dangerous", "+sort");
        if (redis.majorVersion() >= 7) {
            redis.call("ACL", "SETUSER", "app", "(%W~side:* +set)", "(~other:* &news +@read +publish)");
        }
    }

    protected Manifest switchTo(String site, String name, String mode) {
        Manifest switchover = mesh.config(site)
                .addSwitchover(name, site.equals("west") ? "from-east" : "from-west")
                .set("mode", mode);
        mesh.piper(site).applyConfig();
        return switchover;
    }

    protected ResourceState awaitEnd(String site, String name) {
        return await(site, name, "Succeeded|RolledBack");
    }

    protected ResourceState await(String site, String name, String phases) {
        return Wait.await()
                .until(
                        () -> mesh.piper(site).switchover(name),
                        state -> state.phase().matches(phases));
    }

    protected String role(String site) {
        return mesh.piper(site).listen(Mesh.LISTEN).status().at("/fence/role").asText();
    }

    protected void awaitEqualSites() {
        mesh.awaitSettled();
        RedisComparison.awaitEqual(east, west);
        mesh.awaitSettled();
        RedisComparison.awaitEqual(east, west);
    }
}
