package dev.piper.e2e.console;

import static dev.piper.e2e.console.ConsolePage.TIME;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.e2e.Lengthy;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.Manifest;
import dev.piper.fixtures.Mesh;
import dev.piper.fixtures.PiperConfig;
import dev.piper.fixtures.PiperProcess;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.RedisVersion;
import dev.piper.fixtures.ResourceState;
import dev.piper.fixtures.Testbed;
import dev.piper.fixtures.Wait;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.RegisterExtension;

/** One page stays open while things go wrong at its site. It is never loaded again. */
class ConsoleIT {
    private static final String HTML_KEY = "<img src=x onerror=alert(1)>{page.scope}";
    private static final String HTML_FIELD = "\"><script>alert(2)</script>";
    private static final byte[] BINARY_KEY = {'i', 'd', ' ', '"', 0, (byte) 0xFF};
    private static final String QUOTED_BINARY_KEY = "\"id \\\"\\x00\\xff\"";
    private static final String PASSWORD = "correct-horse";
    private static final String VALUE = "a-customer's-secret";

    private final Testbed bed = new Testbed();
    private final Browser browser = bed.own(new Browser());
    private final ConsolePage page = new ConsolePage(browser, Wait.PATIENCE);
    private final RedisServer east = bed.redis();
    private final RedisServer west = bed.redis();
    private final Mesh mesh = new Mesh(bed);

    @RegisterExtension
    final AfterEachCallback showAFailureAndCleanUp = context -> {
        try (bed) {
            context.getExecutionException()
                    .ifPresent(failure -> System.err.println(bed.piperLogs() + browser.texts("body")));
        }
    };

    @Test
    void followsASiteThroughItsTroubles() throws IOException {
        PiperProcess piper = openTheStandbysConsole();
        bed.load(east, 200, (redis, step) -> redis.call("SET", "order:" + step % 100, VALUE));

        showsAHealthySite(piper);
        showsACutLinkAndThenItsConflict();
        showsACopyAndHalts(piper);
        hasTwoColourSchemes();
        page.fitsAPhone("phone");

        assertThat(piper.get("/")).doesNotContain(PASSWORD, "customer");
        assertThat(browser.each("main :is(img, script)", "it.outerHTML")).isEmpty();
        assertThat(browser.loadedUrls()).isNotEmpty().allMatch(url -> url.startsWith(piper.url("/")));
        assertThat(browser.complaints()).isEmpty();

        page.awaitSummary("1 halted.*");
        piper.kill();
        page.awaitText("#offline", ".*out of date.*");
        page.awaitSummary("No answer");
    }

    @Test
    @Lengthy
    void saysAllWellOnlyWhileItIs() {
        PiperProcess piper = openTheStandbysConsole();
        page.awaitSummary("All well");

        browser.minimize();
        page.awaitSummary("No trouble at [0-9:]+ UTC");
        Manifest hasty = piper.config().addSwitchover("hasty", "from-east").set("timeout", "1ms");
        piper.applyConfig();
        page.awaitNotice("RolledBack This site did not become the primary.* PiperSwitchover default/hasty");
        browser.restore();
        piper.config().remove(hasty);
        piper.config().addSwitchover("to-west", "from-east").set("timeout", "60s");
        piper.applyConfig();
        page.awaitText("#writes .ready", "default/west takes writes .*since switchover to-west");
        page.awaitSummary("All well");

        showsAReaderThatFallsBehind();
        page.awaitSummary("All well");
        piper.kill();
        page.awaitSummary("No answer");
    }

    @Test
    @Lengthy
    void listsWhatAVerificationFound() {
        RedisServer source = bed.redis(RedisVersion.REDIS_8_8);
        RedisServer target = bed.redis(RedisVersion.REDIS_8_8);
        source.call("VADD", "vectors", "VALUES", 2, 1, 2, "a");
        PiperConfig config = new PiperConfig("solo");
        config.addListen("orders", source.address());
        Manifest sync = config.addSync("copy", "orders", target.address()).set("verify.keysPerSecond", 1000);
        PiperProcess piper = bed.piper(config);
        piper.awaitSync("copy", ResourceState::isReady);
        browser.open(piper.url("/"));
        page.awaitNotice("KeysUnchecked .* PiperSync default/copy 1 key at " + TIME);

        IntStream.range(0, 12).forEach(i -> target.callIn(3, "SET", "stray:" + i, VALUE));
        target.callIn(3, "SET", BINARY_KEY, VALUE);
        sync.set("verify.keysPerSecond", 2000);
        piper.applyConfig();
        page.awaitText(".keys summary", "Verified at " + TIME + ": 13 keys differed, 0 copied again, 1 unchecked");
        page.awaitText(".keys p", ".*spec.verify.repair.*");
        assertThat(browser.texts(".differences tbody tr"))
                .hasSizeGreaterThanOrEqualTo(13)
                .contains(QUOTED_BINARY_KEY + " 3 only in the target");
        // An inline command is split by the same rules as a line at redis-cli's prompt.
        assertThat(inline(target, "SELECT 3", "EXISTS " + QUOTED_BINARY_KEY)).containsExactly("+OK", ":1");
        page.fitsAPhone("verification-phone");
    }

    @Test
    @Lengthy
    void oneStoppedSourceIsOneNoticeThatLeadsToItsCards() {
        PiperConfig config = new PiperConfig("solo");
        config.addListen("orders", east.address());
        IntStream.range(10, 40)
                .forEach(i ->
                        config.addSync("orders-" + i, "orders", west.address()).set("rewrite.keyPrefix.to", i + ":"));
        config.addListen("carts", bed.redis().address());
        config.addSync("carts", "carts", bed.redis().address());
        PiperProcess piper = bed.piper(config);
        piper.awaitSync("carts", ResourceState::isReady);
        browser.open(piper.url("/"));
        page.awaitSummary("All well");

        east.kill();
        page.awaitOneNoticeFor("SourceUnreachable", 31);
        page.awaitNotice("SourceUnreachable .* it refuses the connection. Check that it is running.*");
        assertThat(piper.listen("orders").message()).contains("it refuses the connection");
        assertThat(browser.texts(".notice")).hasSize(1);
        assertThat(browser.texts(".sync h3")).hasSize(31).endsWith("carts Streaming");
        page.followsByKeyboard("PiperSync default/orders-11", "orders-11 SourceUnreachable");
        browser.photograph("thirty");
        page.fitsAPhone("thirty-phone");
    }

    private PiperProcess openTheStandbysConsole() {
        mesh.add("east", east.address()).add("west", west.address());
        Map.of("east", "Primary", "west", "Standby")
                .forEach((site, role) -> mesh.config(site)
                        .listen(Mesh.LISTEN)
                        .set("fence", Map.of("users", List.of("app"), "initialRole", role, "standbyWrites", "Revert")));
        List.of(east, west).forEach(redis -> redis.call("ACL", "SETUSER", "app", "on", ">" + PASSWORD, "~*", "+@all"));
        mesh.connectAll().apply().awaitSettled();
        browser.open(mesh.piper("west").url("/"));
        return mesh.piper("west");
    }

    private void showsAReaderThatFallsBehind() {
        Manifest reader = mesh.config("east").sync("from-west").set("maxCommandsPerSecond", 20);
        mesh.apply().awaitSettled();
        west.pipeline(20_000, i -> List.of("SET", "bulk:" + i, "x".repeat(1000)));
        page.awaitNotice("ReaderLagging .* RedisListen default/local 127.0.0.1:\\d+, .+ behind");
        page.awaitText(".readers tbody tr", "\\S+ ReaderLagging .+ [0-9.]+ MiB west " + TIME);
        reader.set("resyncToken", "again");
        mesh.apply();
        page.awaitText(".readers tbody tr", "\\S+ ReaderCopying .+ [0-9.]+ (B|KiB|MiB) west " + TIME);
        reader.unset("maxCommandsPerSecond");
        mesh.apply();
    }

    private static List<String> inline(RedisServer redis, String... commands) {
        try (Socket socket = new Socket(Loopback.HOST, redis.port())) {
            socket.getOutputStream().write((String.join("\r\n", commands) + "\r\n").getBytes(UTF_8));
            return new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8))
                    .lines()
                    .limit(commands.length)
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void showsAHealthySite(PiperProcess piper) {
        page.awaitSummary("All well");
        page.awaitText(
                "main > #writes:first-child > li", "default/west refuses writes It is a standby. Writes come from .+");
        page.awaitText(".readers tbody tr", "127.0.0.1:\\d+ Streaming 0.0 s .+ west " + TIME);
        page.awaitText(".pipers tbody tr", "west " + piper.linkAddress() + " Master now 1 Streaming 1 Streaming");
        page.awaitText("figcaption", "Commands applied [1-9][0-9,.]*/s .*");
        assertThat(browser.texts(".node"))
                .containsExactly("Other site " + mesh.link("east", "west").address(), "Redis " + west.address());
        page.awaitText(".edge.ready", "from-east lag [0-9.]+ s");
        assertThat(browser.texts(".edge.back")).containsExactly("two-way: lag 0.0 s", "local: Standby site, Streaming");
        assertThat(browser.each("figure .line", "it.getTotalLength() > 0")).contains("true");
        browser.photograph("healthy");
    }

    private void showsACutLinkAndThenItsConflict() {
        browser.select(".node span");
        List<String> selected = browser.each("html", "getSelection().toString()");
        mesh.cutAll();

        page.awaitNotice("LinkUnreachable .+ Check .+ PiperSync default/from-east");
        page.awaitNotice("NoReader .+ RedisListen default/local");
        page.awaitText("#writes .waiting", "default/west refuses writes .+ mode Forced .+");
        assertThat(browser.each("html", "getSelection().toString()"))
                .isEqualTo(selected)
                .doesNotContain("");
        page.awaitText(".edge.waiting", "link: local lag [1-9][0-9.]+ s");

        browser.deselect();
        browser.photograph("cut-off");

        mesh.sites().forEach(site -> mesh.config(site).listen(Mesh.LISTEN).unset("fence"));
        mesh.apply();
        page.awaitText("#writes > li", "default/west takes writes It has no fence.+");
        east.call("SET", BINARY_KEY, "east");
        west.call("SET", BINARY_KEY, "west");
        east.set(HTML_KEY, VALUE + " in the east");
        west.set(HTML_KEY, VALUE + " in the west");
        mesh.healAll();
        for (String key : List.of('"' + HTML_KEY + '"', QUOTED_BINARY_KEY)) {
            page.awaitText(".conflicts tbody tr", Pattern.quote(key) + " 0 .+ (from-east|\\(local\\)) " + TIME);
        }
        page.awaitText("dl", ".* Conflicts [1-9][0-9]* Unsettled 0");
    }

    private void showsACopyAndHalts(PiperProcess piper) {
        RedisServer catalogue = bed.redis("requirepass " + PASSWORD);
        catalogue.pipeline(20_000, i -> List.of("SET", "item:" + i, VALUE));
        RedisServer occupied = bed.redis();
        occupied.set("old", VALUE);
        PiperConfig config = piper.config();
        config.putSecret("login", Map.of("password", PASSWORD));
        config.addListen("catalogue", catalogue.address()).set("redis.auth.secretRef.name", "login");
        config.addSync("search", "catalogue", bed.redis().address()).set("maxCommandsPerSecond", 200);
        config.addSync("reports", "catalogue", occupied.address());
        config.addListen("odd", east.address())
                .set("redis.auth.secretRef", Map.of("name", "login", "passwordKey", HTML_FIELD));
        piper.applyConfig();

        page.awaitText(".copy", "Copied .+ of .+ KiB at [1-9][0-9.]* (KiB|B)/s, .+ s left [0-9][0-9]?%");
        page.awaitNotice("Copying .+ PiperSync default/search [0-9]+%, .+ s left");
        page.awaitText("figcaption", "Copy rate [1-9].+");
        page.awaitText(".notices .halted", "TargetNotEmpty .*onExistingData.* PiperSync default/reports");
        page.awaitText(".notice", "SecretNotFound .*" + Pattern.quote(HTML_FIELD) + ".* RedisListen default/odd");
        page.awaitSummary("1 halted, 1 waiting, 1 copying");
        assertThat(browser.texts(".sync h3").get(0)).isEqualTo("reports TargetNotEmpty");
    }

    private void hasTwoColourSchemes() {
        Map.of("light", "rgb(245, 246, 249)", "dark", "rgb(14, 16, 23)").forEach((scheme, background) -> {
            browser.prefer(scheme);
            assertThat(browser.each("body", "getComputedStyle(it).backgroundColor"))
                    .containsExactly(background);
            browser.photograph(scheme);
        });
    }
}
