package dev.piper.e2e.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.piper.fixtures.Wait;
import java.time.Duration;
import java.util.List;
import org.awaitility.core.ThrowingRunnable;
import org.openqa.selenium.Keys;

/** What the tests ask of an open console, whether a piper's or the operator's. */
public record ConsolePage(Browser browser, Duration patience) {
    public static final String TIME = "\\d{4}-\\d\\d-\\d\\d \\d\\d:\\d\\d:\\d\\d UTC";
    private static final int MOST_TABS = 200;

    public void awaitText(String selector, String pattern) {
        await(() -> assertThat(browser.texts(selector))
                .as("%s like %s", selector, pattern)
                .anyMatch(text -> text.matches(pattern)));
    }

    /** In the header and in the tab's title. */
    public void awaitSummary(String pattern) {
        await(() -> {
            assertThat(browser.texts("#summary .badge"))
                    .singleElement()
                    .asString()
                    .matches(pattern);
            assertThat(browser.title()).matches("(" + pattern + ") · Piper · .+");
        });
    }

    /** Waits for a notice, beside which nothing may say that all is well. */
    public void awaitNotice(String pattern) {
        awaitText(".notice", pattern);
        assertThat(browser.texts("#summary") + browser.title()).doesNotContain("All well", "No trouble");
    }

    public void awaitNoNotice(String pattern) {
        await(() -> assertThat(browser.texts(".notice")).noneMatch(text -> text.matches(pattern)));
    }

    /** A cause that affects this many resources is one notice, which names a few and folds the others away. */
    public void awaitOneNoticeFor(String reason, int resources) {
        await(() -> assertThat(browser.texts(".notice").stream().filter(text -> text.startsWith(reason)))
                .singleElement()
                .asString()
                .endsWith("and " + (resources - 4) + " more"));
    }

    /** Tabs to a notice's link, stays there through a refresh, and follows it. */
    public void followsByKeyboard(String link, String card) {
        List<String> wanted = List.of(link);
        for (int tabs = 0; tabs < MOST_TABS && !browser.texts(".notice a:focus").equals(wanted); tabs++) {
            browser.press(Keys.TAB);
        }
        List<String> clock = browser.texts("#summary time");
        await(() -> assertThat(browser.texts("#summary time")).isNotEqualTo(clock));
        assertThat(browser.texts(":focus")).isEqualTo(wanted);

        browser.press(Keys.ENTER);
        awaitText("article:focus h3", card);
        assertThat(browser.each(
                        "article:focus h3", "(it = it.getBoundingClientRect()).top > 0 && it.bottom < innerHeight"))
                .as("whether the card is in view")
                .containsExactly("true");
    }

    /** Nothing sticks out, is cut off or has to be scrolled sideways. */
    public void fitsAPhone(String photograph) {
        browser.setWidth(390);
        browser.photograph(photograph);
        String tooWide =
                "it.getBoundingClientRect().right > 390 || (it.clientWidth > 0 && it.scrollWidth > it.clientWidth + 1)";
        assertThat(browser.each(
                        "html, body *:not(thead, thead *, svg *, i)", tooWide + " ? it.outerHTML.slice(0, 80) : ''"))
                .containsOnly("");
        browser.setWidth(1280);
    }

    private void await(ThrowingRunnable assertion) {
        Wait.await().atMost(patience).pollInterval(Duration.ofMillis(200)).untilAsserted(assertion);
    }
}
