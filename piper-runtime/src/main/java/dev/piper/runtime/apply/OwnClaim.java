package dev.piper.runtime.apply;

import dev.piper.crds.OnExistingData;
import dev.piper.runtime.fault.Fault;
import dev.piper.runtime.feed.Description;
import dev.piper.runtime.log.History;
import dev.piper.runtime.territory.Claim;
import dev.piper.runtime.territory.Territory;
import java.io.IOException;

/** One lane's claim on its target, for one attempt. */
final class OwnClaim {
    private final Context context;
    private final Territory territory;
    private final History history;
    private final Claim claim;

    OwnClaim(Context context, Territory territory, Description source) {
        this.context = context;
        this.territory = territory;
        history = source.history();
        claim = new Claim(
                context.keys().label(),
                SyncSettings.digest(context.site() + source.identity()),
                history.serverId(),
                context.settings().omissions(),
                territory.scope());
    }

    void requireNoRival() throws IOException {
        context.claims().requireNoRival(territory, claim, history, isNew());
    }

    void take(Plan plan) throws IOException {
        boolean replaces = plan instanceof Plan.NewCopy copy
                && copy.occasion() == Plan.Occasion.FIRST_START
                && context.settings().onExistingData() == OnExistingData.Replace;
        context.claims().take(territory, claim, history, isNew(), replaces);
    }

    void renew() throws IOException {
        context.claims().renew(territory, claim, history);
    }

    private boolean isNew() throws Fault {
        return context.memory().recall(context.settings()) == null;
    }
}
