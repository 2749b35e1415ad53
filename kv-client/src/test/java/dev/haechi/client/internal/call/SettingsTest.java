package dev.haechi.client.internal.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.InvalidRequestException;
import dev.haechi.protocol.Transport;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsTest {
  @Test
  void aHostAloneTakesTheDefaults() {
    assertThat(Settings.parse("haechi://cache"))
        .isEqualTo(
            new Settings("cache", 7470, "default", null, null, Duration.ofSeconds(5), false));
  }

  @Test
  void readsEveryPart() {
    Settings settings =
        Settings.parse("haechi://g%C3%B6ld:a+b:c@d@[::1]:9/?transport=TCP&timeout=1.5s");
    assertThat(settings)
        .isEqualTo(
            new Settings(
                "::1", 9, "göld", "a+b:c@d", Transport.TCP, Duration.ofMillis(1500), false))
        .hasToString("haechi://göld@[::1]:9");
  }

  @Test
  void readsSeveralHostsAndALazyStart() {
    Settings settings = Settings.parse("haechi://gold@kv1:1,[::1],kv2/?connect=lazy&timeout=1s");
    assertThat(settings.address()).isEqualTo("kv1:1,[::1]:7470,kv2:7470");
    assertThat(settings.lazy()).isTrue();
  }

  @ParameterizedTest
  @CsvSource({
    "redis://gold:hunter2@host, haechi://",
    "haechi://gold:hunter2, host and port",
    "haechi://gold:hunter2@host:99999, 65535",
    "haechi://gold:hunter2%@host, %25",
    "haechi://host?secret=hunter2, transport and timeout",
    "haechi://host?transport=hunter2, 'auto, shm, rdma or tcp'",
    "'haechi://gold:hunter2@a,,b', host and port",
    "haechi://host?connect=hunter2, eager or lazy",
    "haechi://host?timeout=5, unit",
    "haechi://host?timeout=0s, 1 ms"
  })
  void aMalformedUrlNamesTheCauseAndNotTheSecret(String url, String cause) {
    assertThatThrownBy(() -> Settings.parse(url))
        .isInstanceOf(InvalidRequestException.class)
        .hasMessageContaining(cause)
        .hasMessageNotContaining("hunter2");
  }
}
