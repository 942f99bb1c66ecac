package dev.piper.runtime.group;

import static java.util.Objects.requireNonNullElse;

import dev.piper.runtime.apply.Sync;
import dev.piper.runtime.capture.Listen;
import dev.piper.runtime.config.Config;
import dev.piper.runtime.config.ConfigException;
import dev.piper.runtime.config.ConfigFile;
import dev.piper.runtime.election.Candidate;
import dev.piper.runtime.election.Election;
import dev.piper.runtime.election.Role;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.fault.Reason;
import dev.piper.runtime.fault.Worker;
import dev.piper.runtime.fence.Fence;
import dev.piper.runtime.link.LinkKeys;
import dev.piper.runtime.link.LinkServer;
import dev.piper.runtime.log.Volume;
import dev.piper.runtime.redis.Address;
import dev.piper.runtime.redis.Network;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A running piper. A bad edit of its file leaves the last good one in force. */
public final class Piper implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(Piper.class);
    private static final long REREAD_MILLIS = 200;
    /** Time for a successor to reach the source, before this piper's readers are sent to it. */
    private static final long OVERLAP_MILLIS = 300;

    private final Options options;
    private final ConfigFile file;
    private final Volume volume;
    private final Network network = new Network();
    private final Peers peers;
    private final Crew crew;
    private final LinkServer link;
    private final CopyRates copyRates;
    private volatile Config config;
    private volatile @Nullable Fault fileFault;
    private volatile @Nullable Fault linkFault;
    private volatile Runnable onChange = () -> {};
    private volatile @Nullable Election election;
    private volatile boolean hasBeenReady;
    private volatile boolean closed;
    private @Nullable Worker watcher;

    private Piper(Options options, Clock clock, ConfigFile file, Config config, Volume volume) {
        this.options = options;
        this.file = file;
        this.config = config;
        this.volume = volume;
        copyRates = new CopyRates(clock);
        peers = new Peers(options, network, clock);
        crew = new Crew(volume, network, peers, options.insecureLink(), clock);
        link = new LinkServer(options.link(), options.insecureLink(), crew, network, clock);
    }

    /** Throws if the file, the data folder or the link's address cannot be used. */
    public static Piper start(Options options, Clock clock) throws ConfigException, Fault {
        ConfigFile file = new ConfigFile(options.file(), options.piper());
        Config config = file.read();
        Piper piper = new Piper(
                options, clock, file, config, Volume.open(options.dataFolderOf(config.piper()), config.log(), clock));
        Options.Membership membership = options.membership();

        piper.apply(config, membership == null ? new Role.Master() : new Role.Undecided());
        Fault fault = piper.linkFault;
        if (membership != null) {
            piper.election = new Election(
                    config.namespace(),
                    config.piper(),
                    membership.identity(),
                    membership.advertised(),
                    piper.new Candidacy(),
                    clock);
        } else if (fault != null) {
            piper.close();
            throw fault;
        }
        piper.watcher = Worker.start("config", piper::watch);
        return piper;
    }

    /** Called after the role, or the set of listens and syncs, may have changed. */
    public void onChange(Runnable listener) {
        onChange = listener;
    }

    public List<Statuses.Item> status() {
        Election running = election;
        Fault leaseFault = running == null ? null : running.trouble();
        return new Statuses(config, options, crew, link.readers(), copyRates)
                .items(fileFault != null ? fileFault : linkFault != null ? linkFault : leaseFault);
    }

    /** The last good file. */
    public Config config() {
        return config;
    }

    /** The links of the group's other pipers. It looks names up, and so blocks. */
    public List<Address> peers() {
        return peers.addresses();
    }

    public Map<String, Listen> listens() {
        return crew.listens().works();
    }

    public Map<String, Sync> syncs() {
        return crew.syncs().works();
    }

    public Volume volume() {
        return volume;
    }

    /** By their listens. */
    public Map<String, Fence> fences() {
        return crew.fences().byListen();
    }

    public boolean isMaster() {
        return crew.role() instanceof Role.Master;
    }

    /** A slave is ready once it could take over, so a rolling update waits for it. It then stays ready. */
    public boolean isReady() {
        hasBeenReady = hasBeenReady || isMaster() || (crew.role() instanceof Role.Slave && crew.isCaughtUp());
        return hasBeenReady && !closed;
    }

    public boolean isResponsive() {
        return network.isResponsive();
    }

    private void watch(Worker worker) throws InterruptedException {
        while (!worker.stopping()) {
            Thread.sleep(REREAD_MILLIS);
            copyRates.sample(syncs());
            try {
                Config next = file.readIfChanged();
                if (next != null) {
                    apply(next, null);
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

    /** What is null stays as it is. */
    private synchronized void apply(@Nullable Config next, @Nullable Role role) {
        config = requireNonNullElse(next, config);
        volume.configure(config.log());
        volume.declare(config.listens().keySet());
        if (config.link() instanceof Config.Run<LinkKeys> run) {
            peers.use(run.settings());
        }
        crew.apply(config, requireNonNullElse(role, crew.role()));
        openLink();
        onChange.run();
    }

    private synchronized void openLink() {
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

    @Override
    public void close() {
        closed = true;
        if (watcher != null) {
            watcher.close();
        }
        Election running = election;
        boolean succeeded =
                running != null && running.handOver(!peers.addresses().isEmpty());
        crew.stopSyncs();
        if (succeeded && !listens().isEmpty()) {
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(OVERLAP_MILLIS));
        }
        link.close();
        crew.close();
        if (running != null) {
            running.close();
        }
        network.close();
        volume.close();
    }

    private final class Candidacy implements Candidate {
        @Override
        public boolean isFit() {
            return (crew.role() instanceof Role.Slave && crew.isCaughtUp())
                    || peers.addresses().isEmpty();
        }

        @Override
        public boolean reaches(Address master) {
            return peers.answers(master);
        }

        @Override
        public void assume(Role role) {
            apply(null, role);
        }
    }
}
