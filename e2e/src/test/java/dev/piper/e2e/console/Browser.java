package dev.piper.e2e.console;

import dev.piper.fixtures.Fixture;
import dev.piper.fixtures.Loopback;
import dev.piper.fixtures.Tool;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import org.openqa.selenium.Dimension;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/** A headless Chromium. The page changes as it refreshes, so each question is one script. */
public final class Browser implements Fixture {
    private static final Path SCREENSHOTS = Path.of("target", "screenshots");
    private static final int HEIGHT = 800;

    private final ChromeDriver driver;
    private int width = 1280;

    public Browser() {
        ChromeOptions options = new ChromeOptions()
                .setBinary(Tool.CHROMIUM.path())
                .addArguments("--headless", "--disable-gpu", "--disable-dev-shm-usage", "--hide-scrollbars")
                .addArguments("--disable-quic", "--disable-background-networking", "--disable-component-update")
                .addArguments("--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE " + Loopback.HOST);
        if ("root".equals(System.getProperty("user.name"))) {
            options.addArguments("--no-sandbox");
        }
        options.setCapability("goog:loggingPrefs", Map.of(LogType.BROWSER, Level.WARNING.getName()));
        driver = new ChromeDriver(
                new ChromeDriverService.Builder()
                        .usingDriverExecutable(new File(Tool.CHROMEDRIVER.path()))
                        .usingPort(Loopback.freePort())
                        .build(),
                options);
    }

    public void open(String url) {
        driver.get(url);
    }

    /** What a reader sees in each element, on one line. */
    public List<String> texts(String selector) {
        return each(selector, "it.innerText.replace(/\\s+/g, ' ').trim()");
    }

    /** A JavaScript expression of {@code it}, for each element that is shown. */
    public List<String> each(String selector, String expression) {
        return strings(
                "[...document.querySelectorAll(arguments[0])].filter(it => it.checkVisibility()).map(it => "
                        + expression + ")",
                selector);
    }

    public List<String> loadedUrls() {
        return strings("performance.getEntriesByType('resource').map(it => it.name)");
    }

    /** Script errors, failed requests and what the page's policy has blocked, since the last call. */
    public List<String> complaints() {
        return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
                .map(LogEntry::getMessage)
                .toList();
    }

    /** {@code scheme} is light or dark. */
    public void prefer(String scheme) {
        driver.executeCdpCommand(
                "Emulation.setEmulatedMedia",
                Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
    }

    public void setWidth(int pixels) {
        width = pixels;
        resize(HEIGHT);
    }

    /** Selects the text of the first such element, as someone does who wants to copy it. */
    public void select(String selector) {
        driver.executeScript("getSelection().selectAllChildren(document.querySelector(arguments[0]))", selector);
    }

    public void deselect() {
        driver.executeScript("getSelection().removeAllRanges()");
    }

    public void press(Keys key) {
        new Actions(driver).sendKeys(key).perform();
    }

    public String title() {
        return String.valueOf(driver.getTitle());
    }

    /** The page is then hidden, as in a tab in the background. */
    public void minimize() {
        driver.manage().window().minimize();
    }

    public void restore() {
        driver.manage().window().setSize(new Dimension(width, HEIGHT));
    }

    /** Saves the whole page in target/screenshots, for a person to look at. */
    public void photograph(String name) {
        resize(1);
        resize(Integer.parseInt(each("html", "it.scrollHeight").get(0)));
        try {
            Files.write(
                    Files.createDirectories(SCREENSHOTS).resolve(name + ".png"),
                    driver.getScreenshotAs(OutputType.BYTES));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        resize(HEIGHT);
    }

    @Override
    public void close() {
        driver.quit();
    }

    private void resize(int height) {
        driver.executeCdpCommand(
                "Emulation.setDeviceMetricsOverride",
                Map.of("width", width, "height", height, "deviceScaleFactor", 1, "mobile", false));
    }

    private List<String> strings(String array, Object... arguments) {
        List<?> values = (List<?>) driver.executeScript("return " + array, arguments);
        return values.stream().map(String::valueOf).toList();
    }
}
