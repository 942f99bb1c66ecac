package dev.piper.runtime.group;

import dev.piper.crds.Relay;
import dev.piper.runtime.apply.Sync;
import dev.piper.runtime.apply.SyncSettings;
import dev.piper.runtime.capture.Listen;
import dev.piper.runtime.capture.ListenSettings;
import dev.piper.runtime.config.Config;
import dev.piper.runtime.conflict.Conflict;
import dev.piper.runtime.election.Role;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.link.LinkAccess;
import dev.piper.runtime.link.LinkServer;
import dev.piper.runtime.link.RemoteSource;
import dev.piper.runtime.log.Frame;
import dev.piper.runtime.log.Volume;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.twoway.Echoes;
import dev.piper.runtime.twoway.Home;
import java.time.Clock;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A piper's listens and syncs, each doing what its resource and the piper's role call for. */
final class Crew implements LinkServer.Sources, AutoCloseable {
    private final Volume volume;
    private final Network network;
    private final Peers peers;
    private final boolean insecureLink;
    private final Clock clock;
    private final Members<Listen, ListenSettings> listens = new Members<>(new Listens());
    private final Members<Sync, Config.SyncWork> syncs = new Members<>(new Syncs());
    private final Homes homes = new Homes(this::homeSettings);
    private final Fences fences;
    private volatile Map<String, String> twoWayListens = Map.of();
    private volatile Set<String> syncNames = Set.of();
    private volatile Role role = new Role.Undecided();
    private volatile String piper = "";

    Crew(Volume volume, Network network, Peers peers, boolean insecureLink, Clock clock) {
        this.volume = volume;
        this.network = network;
        this.peers = peers;
        this.insecureLink = insecureLink;
        this.clock = clock;
        fences = new Fences(this, volume, network, clock);
    }

    void apply(Config config, Role next) {
        boolean newRole = !next.equals(role);
        piper = config.piper();
        role = next;
        twoWayListens = config.twoWayListens();
        syncNames = Set.copyOf(config.syncs().keySet());
        listens.apply(config.listens(), newRole);
        homes.prepare(config);
        syncs.apply(config.syncs(), newRole);
        homes.retire(config, next instanceof Role.Master);
        fences.apply(config, newRole);
    }

    Fences fences() {
        return fences;
    }

    /** The two-way syncs that write to this listen's Redis. */
    Map<String, Sync> syncsInto(@Nullable String listen) {
        Map<String, Sync> into = new TreeMap<>(syncs.works());
        into.keySet().removeIf(name -> listen == null || !listen.equals(twoWayListens.get(name)));
        return into;
    }

    private Home.Settings homeSettings(String name) {
        String listen = name.substring(name.lastIndexOf('/') + 1);
        Sync.Sources own = () -> open(listen, false);
        return new Home.Settings(
                name,
                shard -> (shard.isEmpty() ? own : own.ofShard(shard)).open(),
                network,
                volume.folder("scratch"),
                clock,
                this::count);
    }

    private void count(Conflict conflict) {
        Members.Member<Sync, Config.SyncWork> sync =
                syncs.all().get(conflict.site().substring(conflict.site().lastIndexOf('/') + 1));
        if (sync != null) {
            sync.work().progress().conflicts().add(conflict);
        }
    }

    Role role() {
        return role;
    }

    Members<Listen, ListenSettings> listens() {
        return listens;
    }

    Members<Sync, Config.SyncWork> syncs() {
        return syncs;
    }

    /** Whether every log has been a full copy of the master's. */
    boolean isCaughtUp() {
        return listens.all().values().stream()
                .allMatch(member ->
                        !(member.order() instanceof Config.Run) || member.work().hasCaughtUp());
    }

    /** A peer gets this piper's own log, so that no request goes round in circles. */
    @Override
    public Source open(String name, boolean forPeer) throws Fault {
        Members.Member<Listen, ListenSettings> member = listens.all().get(name);
        if (member == null) {
            throw new Fault(
                    Reason.LISTEN_NOT_FOUND,
                    "PiperReplica " + piper + " has no RedisListen " + name
                            + ". Create it, or correct the sync's spec.");
        }
        return forPeer ? member.work().ownLog() : member.work().openSource();
    }

    @Override
    public Consumer<Frame> echoRemover() {
        return new Echoes();
    }

    void stopSyncs() {
        fences.close();
        syncs.works().values().forEach(Sync::close);
        homes.close();
    }

    @Override
    public void close() {
        stopSyncs();
        listens.works().values().forEach(Listen::close);
    }

    private static Fault undecided() {
        return new Fault(Reason.STARTING, "The group is electing its master.");
    }

    private final class Listens implements Members.Kind<Listen, ListenSettings> {
        @Override
        public Listen create(String name) {
            return new Listen(name, volume, network, peers, clock);
        }

        @Override
        public void direct(String name, Listen listen, Config.Order<ListenSettings> order) {
            if (order instanceof Config.Wait<ListenSettings> wait) {
                listen.hold(wait.fault());
            } else if (!(order instanceof Config.Run<ListenSettings> run)) {
                listen.hold(
                        new Fault(Reason.LISTEN_SUSPENDED, "The listen is suspended. Set its spec.suspend to false."));
            } else if (role instanceof Role.Slave slave) {
                listen.mirror(run.settings(), slave.link(), () -> peers.source(slave.link(), name));
            } else if (role instanceof Role.Master) {
                listen.capture(run.settings());
            } else {
                listen.hold(undecided());
            }
        }

        @Override
        public void remove(Listen listen) {
            listen.close();
        }
    }

    private final class Syncs implements Members.Kind<Sync, Config.SyncWork> {
        @Override
        public Sync create(String name) {
            return new Sync(name, other -> syncNames.contains(other), volume, network, clock);
        }

        @Override
        public void direct(String name, Sync sync, Config.Order<Config.SyncWork> order) {
            if (order instanceof Config.Wait<Config.SyncWork> wait) {
                sync.hold(wait.fault());
            } else if (!(order instanceof Config.Run<Config.SyncWork> run)) {
                sync.suspend();
            } else if (role instanceof Role.Master) {
                SyncSettings settings = run.settings().settings();
                sync.run(
                        settings,
                        sources(run.settings()),
                        homes.of(settings.twoWayListen()),
                        () -> syncsInto(settings.twoWayListen()).values().stream()
                                .map(Sync::progress)
                                .toList());
            } else {
                sync.standBy(run.settings().settings(), sources(run.settings()));
            }
        }

        private Sync.Sources sources(Config.SyncWork work) {
            String listen = work.settings().listen();
            Config.Remote remote = work.remote();
            if (remote == null) {
                return () -> open(listen, false);
            }
            LinkAccess access = new LinkAccess(remote.addresses(), listen, remote.keys(), insecureLink, false);
            boolean dropsEchoes =
                    work.settings().twoWayListen() != null && work.settings().relay() != Relay.Always;
            return new Sync.Sources() {
                @Override
                public Source open() {
                    return new RemoteSource(access, network, clock).droppingEchoes(dropsEchoes);
                }

                @Override
                public String site() {
                    return remote.addresses().toString();
                }
            };
        }

        @Override
        public void remove(Sync sync) {
            sync.forget();
        }
    }
}
