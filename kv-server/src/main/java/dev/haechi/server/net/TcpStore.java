package dev.haechi.server.net;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Limits;
import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Directory;
import dev.haechi.store.PinLine;
import dev.haechi.store.Reader;
import dev.haechi.store.Stash;
import dev.haechi.store.StoreView;
import dev.haechi.store.Writer;
import java.util.function.Consumer;

/**
 * The node as a client of one of its own keyspaces, on behalf of all its tcp sessions. It is made
 * on the store agent's thread, and then belongs to the network thread.
 */
final class TcpStore {
  private static final int MAX_UNAWAITED = 64;

  final OpenKeyspace keyspace;
  final Verbs verbs;
  final StoreView view;
  final Reader reader;
  final Writer writer;
  final byte[] key = new byte[Limits.MAX_KEY_BYTES];

  private final Sessions node;
  private final Stash stash = new Stash(this::giveBack);
  private final Holder holder;
  private int unawaited;

  TcpStore(OpenKeyspace keyspace, Sessions node) {
    this.keyspace = keyspace;
    this.node = node;
    verbs = keyspace.openQueue();
    view =
        new StoreView(
            keyspace.geometry(),
            new Directory(verbs),
            keyspace.evicts(),
            false,
            System::currentTimeMillis,
            System::nanoTime,
            0);
    holder = keyspace.openHolder(1, null, () -> node.loop.execute(stash::shed));
    reader = new Reader(verbs, view);
    PinLine line = new PinLine(verbs, view.geometry(), holder.number(), holder.pinPage(), 0);
    writer = new Writer(verbs, view, stash, line, this::hint);
  }

  /** Asks for blocks, then tells whether some came. */
  void refill(int sizeClass, Consumer<Boolean> onAnswer, Consumer<NodeException> onRefusal) {
    int count = stash.nextGrant(sizeClass);
    node.loop.after(
        node.stores.submit(() -> keyspace.grant(holder.number(), sizeClass, count)),
        pairs -> {
          stash.fill(sizeClass, pairs);
          onAnswer.accept(pairs.length > 0);
        },
        refusal -> {
          // What deletes over tcp freed may be all that is missing.
          if (stash.shed()) {
            onAnswer.accept(false);
          } else {
            onRefusal.accept(refusal);
          }
        });
  }

  void relieve(long hash, Consumer<Boolean> onAnswer, Consumer<NodeException> onRefusal) {
    node.loop.after(
        node.stores.submit(
            () -> {
              keyspace.relieve(hash);
              return false;
            }),
        onAnswer,
        onRefusal);
  }

  private void hint(long hash) {
    if (unawaited < MAX_UNAWAITED) {
      unawaited++;
      relieve(hash, done -> unawaited--, refusal -> unawaited--);
    }
  }

  private void giveBack(long[] blocks) {
    node.loop.after(
        node.stores.submit(
            () -> {
              keyspace.keyspace().takeBack(holder.number(), blocks);
              return true;
            }),
        done -> {},
        deleted -> {});
  }
}
