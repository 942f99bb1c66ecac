package dev.piper.console.page;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.piper.console.page.SyncCard.Fact;
import dev.piper.console.status.HealthVerdict;
import dev.piper.console.status.NumberFormats;
import dev.piper.console.view.GatewayView;
import dev.piper.crds.GatewaySiteStatus;
import dev.piper.crds.GatewayTraffic;
import dev.piper.crds.PiperGatewayStatus;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One gateway in detail. */
public record GatewayCard(GatewayView view, String anchor, HealthVerdict verdict) {
    /** The busiest commands, nodes or slots. */
    public record Ranking(String title, List<Rate> rates) {}

    public record Rate(String name, String perSecond) {}

    static GatewayCard of(GatewayView gateway) {
        return new GatewayCard(gateway, AffectedResource.gateway(gateway).anchor(), HealthVerdict.of(gateway.status()));
    }

    /** A standby that cannot be read stops no command, but would stop a switchover from reaching the clients. */
    List<Notice> notices() {
        AffectedResource subject = AffectedResource.gateway(view);
        if (verdict.tone() != HealthVerdict.Tone.READY) {
            return List.of(new Notice(verdict, List.of(subject)));
        }
        return sites().stream()
                .filter(site -> site.trouble != null)
                .map(site -> new Notice(
                        new HealthVerdict(HealthVerdict.Tone.WARNING, "SiteUnreadable", requireNonNull(site.trouble)),
                        List.of(subject.with("site " + site.name))))
                .toList();
    }

    private List<GatewaySiteStatus> sites() {
        return requireNonNullElse(view.status().sites, List.of());
    }

    public List<Fact> facts() {
        PiperGatewayStatus status = view.status();
        return List.of(
                new Fact("Commands go to", requireNonNullElse(status.primary, "no site")),
                new Fact(
                        "Sites",
                        sites().stream()
                                .map(site -> site.role == null ? site.name : site.name + " (" + site.role + ")")
                                .collect(Collectors.joining(", "))),
                new Fact("Clients", status.clients == null ? NumberFormats.UNKNOWN : grouped(status.clients)),
                new Fact(
                        "Commands a second",
                        status.traffic == null ? NumberFormats.UNKNOWN : grouped(status.traffic.total)));
    }

    public List<Ranking> rankings() {
        GatewayTraffic traffic = requireNonNullElse(view.status().traffic, new GatewayTraffic());
        return Stream.of(
                        ranking("Command", traffic.commands),
                        ranking("Node", traffic.nodes),
                        ranking("Slot", traffic.slots))
                .filter(ranking -> !ranking.rates().isEmpty())
                .toList();
    }

    private static Ranking ranking(String title, Map<String, Long> rates) {
        return new Ranking(
                title,
                GatewayTraffic.busiest(rates).entrySet().stream()
                        .map(rate -> new Rate(rate.getKey(), grouped(rate.getValue())))
                        .toList());
    }

    private static String grouped(long number) {
        return String.format(Locale.ROOT, "%,d", number);
    }
}
