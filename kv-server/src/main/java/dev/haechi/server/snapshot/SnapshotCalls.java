package dev.haechi.server.snapshot;

import dev.haechi.config.Names;
import dev.haechi.config.Secret;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.NodeException;
import dev.haechi.server.admin.Envelope;
import dev.haechi.server.calls.Calls;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The node's side of {@code haechi snapshot}. The head comes apart from the body, since it holds
 * the tenants' secrets and so travels in an {@link Envelope}.
 */
public final class SnapshotCalls {
  private SnapshotCalls() {}

  public static void register(
      Calls calls,
      @Nullable Secret secret,
      Supplier<SnapshotHead> head,
      Supplier<SnapshotSource> source) {
    calls.register(
        AdminCall.SnapshotHead.class,
        (call, reply) -> reply.write(Envelope.wrap(head.get().encode(), secret)));
    calls.register(
        AdminCall.SnapshotBody.class, (call, reply) -> writeBody(source.get(), reply, false));
    calls.register(
        AdminCall.ReadableSnapshotBody.class,
        (call, reply) -> writeBody(source.get(), reply, true));
  }

  private static void writeBody(SnapshotSource source, OutputStream out, boolean skipsDamaged)
      throws IOException {
    SnapshotWriter writer = new SnapshotWriter(out);
    for (String keyspace : source.keyspaces()) {
      Optional<String> failure = writer.copy(keyspace, source);
      if (failure.isPresent() && !skipsDamaged) {
        throw new NodeException(
            "cannot copy keyspace %s: %s\nMend that, or add --skip-damaged to copy the others."
                .formatted(Names.quote(keyspace), failure.get().lines().findFirst().orElse("")));
      }
    }
    writer.end();
  }
}
