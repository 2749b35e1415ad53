package dev.haechi.protocol.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/** The names under which the {@link AdminCall}s travel. A released name never changes. */
public final class CallCodec {
  private static final List<Entry> CALLS =
      List.of(
          bare("status", AdminCall.Status::new),
          withBody("tenant", AdminCall.ChangeTenant::new),
          withBody("tenant-with-keys", AdminCall.ChangeTenantWithKeys::new),
          bare("snapshot-head", AdminCall.SnapshotHead::new),
          bare("snapshot-body", AdminCall.SnapshotBody::new),
          bare("snapshot-readable-body", AdminCall.ReadableSnapshotBody::new),
          bare("cluster.who", ClusterCall.Who::new),
          bare("cluster.view", ClusterCall.View::new),
          withBody("cluster.change", ClusterCall.ChangeMember::new),
          bare("cluster.versions", ClusterCall.Versions::new),
          bare("cluster.status", ClusterCall.LocalStatus::new),
          bare("cluster.refresh", ClusterCall.Refresh::new),
          bare("cluster.memory", ClusterCall.Memory::new),
          bare("cluster.keys", ClusterCall.TenantKeys::new),
          withBody(
              "cluster.delete", body -> new ClusterCall.DeleteKeyspace(new String(body, UTF_8))),
          withBody("cluster.link", body -> new ClusterCall.Link(new String(body, UTF_8))),
          bare("cluster.report", ClusterCall.Report::new),
          withBody("cluster.grant", ClusterCall.Grant::new),
          withBody("cluster.keyspaces", ClusterCall.Keyspaces::new),
          withBody("cluster.changes", ClusterCall.Changes::new),
          withBody("cluster.records", ClusterCall.Records::new));

  private record Entry(String name, Class<?> type, Function<byte[], AdminCall> reader) {}

  private CallCodec() {}

  public static Message.Call encode(AdminCall call) {
    for (Entry entry : CALLS) {
      if (entry.type().isInstance(call)) {
        return new Message.Call(entry.name(), call.body());
      }
    }
    throw new IllegalArgumentException(call.getClass() + " has no name on the wire");
  }

  /** Empty for a call that this version does not know. */
  public static Optional<AdminCall> decode(Message.Call message) {
    return CALLS.stream()
        .filter(entry -> entry.name().equals(message.name()))
        .findFirst()
        .map(entry -> entry.reader().apply(message.body()));
  }

  private static Entry bare(String name, Supplier<AdminCall> call) {
    return withBody(name, body -> call.get());
  }

  private static Entry withBody(String name, Function<byte[], AdminCall> reader) {
    return new Entry(name, reader.apply(new byte[0]).getClass(), reader);
  }
}
