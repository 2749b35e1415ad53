package dev.haechi.protocol.control;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Constructor;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CallCodecTest {
  private static final byte[] BODY = "grün".getBytes(UTF_8);

  @Test
  void theReleasesCallsKeepTheirNamesAndBodies() {
    Map<String, AdminCall> bare =
        Map.ofEntries(
            entry("status", new AdminCall.Status()),
            entry("snapshot-head", new AdminCall.SnapshotHead()),
            entry("snapshot-body", new AdminCall.SnapshotBody()),
            entry("snapshot-readable-body", new AdminCall.ReadableSnapshotBody()),
            entry("cluster.who", new ClusterCall.Who()),
            entry("cluster.view", new ClusterCall.View()),
            entry("cluster.status", new ClusterCall.LocalStatus()),
            entry("cluster.refresh", new ClusterCall.Refresh()),
            entry("cluster.report", new ClusterCall.Report()));
    Map<String, AdminCall> withBody =
        Map.ofEntries(
            entry("tenant", new AdminCall.ChangeTenant(BODY)),
            entry("cluster.change", new ClusterCall.ChangeMember(BODY)),
            entry("cluster.delete", new ClusterCall.DeleteKeyspace("grün")),
            entry("cluster.grant", new ClusterCall.Grant(BODY)),
            entry("cluster.keyspaces", new ClusterCall.Keyspaces(BODY)),
            entry("cluster.changes", new ClusterCall.Changes(BODY)),
            entry("cluster.link", new ClusterCall.Link("grün")),
            entry("cluster.records", new ClusterCall.Records(BODY)));

    bare.forEach((name, call) -> assertTravelsAs(call, name, new byte[0]));
    withBody.forEach((name, call) -> assertTravelsAs(call, name, BODY));
  }

  @Test
  void everyCallHasANameOfItsOwnAndComesBackAsItWas() throws ReflectiveOperationException {
    for (Class<?> type : kindsOf(AdminCall.class).toList()) {
      Constructor<?> constructor = type.getDeclaredConstructors()[0];
      Object[] fields =
          Arrays.stream(constructor.getParameterTypes())
              .map(field -> field == String.class ? "grün" : BODY)
              .toArray();
      AdminCall call = (AdminCall) constructor.newInstance(fields);

      AdminCall received = CallCodec.decode(CallCodec.encode(call)).orElseThrow();

      assertThat(received).isInstanceOf(type).usingRecursiveComparison().isEqualTo(call);
    }
  }

  @Test
  void aNewerVersionsCallIsUnknown() {
    assertThat(CallCodec.decode(new Message.Call("cluster.future", BODY))).isEmpty();
  }

  private static void assertTravelsAs(AdminCall call, String name, byte[] body) {
    assertThat(CallCodec.encode(call).name()).isEqualTo(name);
    assertThat(CallCodec.encode(call).body()).isEqualTo(body);
  }

  private static Stream<Class<?>> kindsOf(Class<?> type) {
    return type.isSealed()
        ? Arrays.stream(type.getPermittedSubclasses()).flatMap(CallCodecTest::kindsOf)
        : Stream.of(type);
  }
}
