package dev.haechi.acceptance.operations;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.node.Node;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;

/** The page in headless Chromium. */
class PageTest {
  private static final String MARKUP = "<img id=planted src=x onerror=alert(1)>";

  private static ChromeDriver browser;

  @TempDir Path dir;

  @BeforeAll
  static void openBrowser() {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(Programs.require("chromium", "chromium-browser", "google-chrome").toFile())
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--disable-dev-shm-usage",
                "--window-size=1280,900");
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    ChromeDriverService driver =
        new ChromeDriverService.Builder()
            .usingDriverExecutable(Programs.require("chromedriver").toFile())
            .withTimeout(Await.DEADLINE)
            .build();
    browser = new ChromeDriver(driver, options);
  }

  @AfterAll
  static void closeBrowser() {
    if (browser != null) {
      browser.quit();
    }
  }

  @Test
  void theNumbersMoveUnderLoadAndNothingComesFromOutside() {
    try (Node node = open(TenantConfig.named("gold").withReservation(100).withLimit(2000))) {
      awaitText("#rows .verdict", "No client is connected");
      assertThat(text("#rows .rate b")).isEqualTo("0");
      try (SteadyReader reader = new SteadyReader(node.url("gold"))) {
        Await.until(
            "a rate", () -> !text("#rows .rate b").equals("0") && !text("#rate").equals("0"));
        assertThat(reader.reads()).isPositive();
        awaitText("#rows .verdict", "Held at its limit");
        assertThat(text("#rows .promise")).contains("100 reserved", "limit 2,000");
      }
      Await.until("the rate to fall", () -> text("#rows .rate b").equals("0"));
      assertThat(
              (List<?>)
                  browser.executeScript(
                      "return performance.getEntriesByType('resource').map(entry => entry.name)"))
          .isNotEmpty()
          .allMatch(url -> url.toString().startsWith(node.operations().status().http() + "/"));
    }
  }

  @Test
  void markupInANameAKeyOrAnErrorStaysText() {
    TenantConfig tenant =
        TenantConfig.named(MARKUP).withKeyspace("</small>" + MARKUP).withLimit(100);
    try (Node node = open(tenant, TenantConfig.named("__proto__"));
        HaechiClient kv = HaechiClient.connect(node.url(MARKUP))) {
      kv.put(MARKUP, MARKUP);
      try (SteadyReader reader = new SteadyReader(node.url(MARKUP))) {
        awaitText("#legend", MARKUP);
        awaitText("#rows", "1 key");
        assertThat(reader.reads()).isPositive();
      }
      assertThat(text("#rows")).contains(MARKUP, "in </small>" + MARKUP, "__proto__");

      node.operations()
          .setStatusSource(
              () -> {
                throw new NodeException("it failed: " + MARKUP);
              });
      awaitText("#problems", "it failed: " + MARKUP);
      assertThat(browser.findElements(By.id("planted"))).isEmpty();
    }
  }

  @Test
  void oneOfAThousandTenantsCanBeFound() {
    try (Node node =
        open(
            IntStream.range(0, 1000)
                .mapToObj(i -> TenantConfig.named("t" + i))
                .toArray(TenantConfig[]::new))) {
      awaitText("#range", "1 to 25 of 1,000");
      assertThat(text("#where")).contains(node.url());
      browser.findElement(By.id("next")).click();
      assertThat(text("#rows .name b")).isEqualTo("t25");
      browser.findElement(By.id("search")).sendKeys("t987");
      assertThat(browser.findElements(By.cssSelector("#rows tr"))).hasSize(1);
      assertThat(text("#rows .name b")).isEqualTo("t987");
    }
    awaitText("#headline", "does not answer");
  }

  private Node open(TenantConfig... tenants) {
    Node node =
        Node.start(
            NodeConfig.parse("listen = '127.0.0.1:0'\ncapacity = 100000\nperiod = '200ms'")
                .withDir(dir)
                .withTenants(tenants));
    browser.get(node.operations().status().http());
    return node;
  }

  private static void awaitText(String selector, String expected) {
    Await.until(selector + " to show " + expected, () -> text(selector).contains(expected));
  }

  private static String text(String selector) {
    return (String)
        browser.executeScript(
            "return document.querySelector(arguments[0])?.textContent ?? ''", selector);
  }
}
