package dev.piper.runtime.group;

import dev.piper.runtime.apply.Sync;
import dev.piper.runtime.capture.Listen;
import dev.piper.runtime.config.Config;
import dev.piper.runtime.config.ConfigException;
import dev.piper.runtime.config.ConfigFile;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.link.LinkAccess;
import dev.piper.runtime.link.LinkKeys;
import dev.piper.runtime.link.LinkServer;
import dev.piper.runtime.link.RemoteSource;
import dev.piper.runtime.log.Volume;
import dev.piper.runtime.redis.Network;
import dev.piper.runtime.redis.RedisAccess;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A running piper. A bad edit of its file leaves the last good one in force. */
public final class Piper implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(Piper.class);
    private static final long REREAD_MILLIS = 200;

    private final Options options;
    private final Clock clock;
    private final ConfigFile file;
    private final Volume volume;
    private final Network network = new Network();
    private final Members<Listen, RedisAccess> listens = new Members<>(new Listens());
    private final Members<Sync, Config.SyncWork> syncs = new Members<>(new Syncs());
    private final LinkServer link;
    private volatile Config config;
    private volatile @Nullable Fault fileFault;
    private volatile @Nullable Fault linkFault;
    private volatile Runnable onChange = () -> {};
    private volatile boolean closed;
    private @Nullable Worker watcher;

    private Piper(Options options, Clock clock, ConfigFile file, Config config, Volume volume) {
        this.options = options;
        this.clock = clock;
        this.file = file;
        this.config = config;
        this.volume = volume;
        link = new LinkServer(options.link(), options.insecureLink(), (listen, peer) -> source(listen), network, clock);
    }

    /** Throws if the file, the data folder or the link's address cannot be used. */
    public static Piper start(Options options, Clock clock) throws ConfigException, Fault {
        ConfigFile file = new ConfigFile(options.file(), options.piper());
        Config config = file.read();
        Piper piper = new Piper(
                options, clock, file, config, Volume.open(options.dataFolderOf(config.piper()), config.log(), clock));

        piper.openLink();
        Fault fault = piper.linkFault;
        if (fault != null) {
            piper.close();
            throw fault;
        }
        piper.apply(config);
        piper.watcher = Worker.start("config", piper::watch);
        return piper;
    }

    /** Called after the set of listens and syncs may have changed. */
    public void onChange(Runnable listener) {
        onChange = listener;
    }

    public List<Statuses.Item> status() {
        Config current = config;
        List<Statuses.Item> items = new ArrayList<>();
        items.add(Statuses.replica(current, fileFault != null ? fileFault : linkFault));
        listens.all().forEach((name, member) -> items.add(Statuses.listen(current.namespace(), name, member)));
        syncs.all().forEach((name, member) -> items.add(Statuses.sync(current.namespace(), name, member)));
        return items;
    }

    public Map<String, Listen> listens() {
        return listens.all().entrySet().stream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, entry -> entry.getValue().work()));
    }

    public Map<String, Sync> syncs() {
        return syncs.all().entrySet().stream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, entry -> entry.getValue().work()));
    }

    public boolean isMaster() {
        return !closed;
    }

    public boolean isReady() {
        return !closed;
    }

    public boolean isResponsive() {
        return network.isResponsive();
    }

    private void watch(Worker worker) throws InterruptedException {
        while (!worker.stopping()) {
            Thread.sleep(REREAD_MILLIS);
            try {
                Config next = file.readIfChanged();
                if (next != null) {
                    apply(next);
                    fileFault = null;
                    LOG.infof("Running the changed %s", options.file());
                } else if (linkFault != null) {
                    openLink();
                }
            } catch (ConfigException e) {
                fileFault = changed(
                        fileFault,
                        new Fault(Reason.INVALID_CONFIG, e.getMessage() + " The last good file stays in force."));
            } catch (RuntimeException e) {
                fileFault = changed(fileFault, Fault.unexpected(e));
            }
        }
    }

    private void apply(Config next) {
        config = next;
        volume.configure(next.log());
        listens.apply(next.listens());
        syncs.apply(next.syncs());
        openLink();
        onChange.run();
    }

    private void openLink() {
        Config.Order<LinkKeys> order = config.link();
        try {
            if (order instanceof Config.Run<LinkKeys> run) {
                link.open(run.settings());
            } else if (order instanceof Config.Wait<LinkKeys> wait) {
                throw wait.fault();
            } else {
                link.close();
            }
            linkFault = null;
        } catch (Fault fault) {
            linkFault = changed(linkFault, fault);
        }
    }

    private static Fault changed(@Nullable Fault before, Fault now) {
        if (before == null || !before.getMessage().equals(now.getMessage())) {
            LOG.warn(now.toString());
        }
        return now;
    }

    private Source source(String name) throws Fault {
        Members.Member<Listen, RedisAccess> member = listens.all().get(name);
        if (member == null) {
            throw new Fault(
                    Reason.LISTEN_NOT_FOUND,
                    "PiperReplica " + config.piper() + " has no RedisListen " + name
                            + ". Create it, or correct spec.source.listen.");
        }
        return member.work().source();
    }

    @Override
    public void close() {
        closed = true;
        if (watcher != null) {
            watcher.close();
        }
        syncs().values().forEach(Sync::close);
        link.close();
        listens().values().forEach(Listen::close);
        network.close();
        volume.close();
    }

    private final class Listens implements Members.Kind<Listen, RedisAccess> {
        @Override
        public Listen create(String name) {
            return new Listen(name, volume, network, clock);
        }

        @Override
        public void direct(Listen listen, Config.Order<RedisAccess> order) {
            if (order instanceof Config.Run<RedisAccess> run) {
                listen.capture(run.settings());
            } else if (order instanceof Config.Wait<RedisAccess> wait) {
                listen.hold(wait.fault());
            } else {
                listen.hold(
                        new Fault(Reason.LISTEN_SUSPENDED, "The listen is suspended. Set its spec.suspend to false."));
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
            return new Sync(name, volume, network, clock);
        }

        @Override
        public void direct(Sync sync, Config.Order<Config.SyncWork> order) {
            if (order instanceof Config.Run<Config.SyncWork> run) {
                sync.run(run.settings().settings(), sources(run.settings()));
            } else if (order instanceof Config.Wait<Config.SyncWork> wait) {
                sync.hold(wait.fault());
            } else {
                sync.suspend();
            }
        }

        private Sync.Sources sources(Config.SyncWork work) {
            String listen = work.settings().listen();
            Config.Remote remote = work.remote();
            if (remote == null) {
                return () -> source(listen);
            }
            LinkAccess access =
                    new LinkAccess(remote.addresses(), listen, remote.keys(), options.insecureLink(), false);
            return () -> new RemoteSource(access, network, clock);
        }

        @Override
        public void remove(Sync sync) {
            sync.forget();
        }
    }
}
