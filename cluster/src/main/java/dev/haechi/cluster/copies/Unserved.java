package dev.haechi.cluster.copies;

import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.server.execute.Effect;
import dev.haechi.server.execute.WriteHook;
import java.util.concurrent.CompletableFuture;

/** The hook of a keyspace with copies whose replicas could not be made. It serves nothing. */
final class Unserved implements WriteHook {
  @Override
  public CompletableFuture<Verdict> before(Effect effect, long term) {
    return CompletableFuture.completedFuture(Verdict.MOVED);
  }

  @Override
  public long term(long hash) {
    return 0;
  }

  @Override
  public CompletableFuture<byte[]> lease() {
    return CompletableFuture.completedFuture(ReadLease.answer(0, 0, 0));
  }
}
