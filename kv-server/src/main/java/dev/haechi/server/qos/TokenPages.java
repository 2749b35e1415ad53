package dev.haechi.server.qos;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.OsErrors;
import dev.haechi.fabric.RegionFiles;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.AtomicFile;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The QoS regions: one for the paper's pool, and slabs of clients' pages. A slab belongs to one
 * tenant, so a tenant can scribble only over its own. Only the monitor's thread takes and frees
 * pages.
 */
public final class TokenPages {
  static final int POOL_REGION = SegmentLayout.MAX_SEGMENTS;

  /**
   * The owner of the pages of tcp sessions, whose engines the node runs. No tenant has this name.
   */
  static final String NODE = "";

  private static final int SLAB_BYTES = 16 << 10;
  private static final int SLAB_PAGES = SLAB_BYTES / ClientPage.BYTES;

  private final Path folder;
  private final String prefix =
      "tokens-" + Long.toHexString(ThreadLocalRandom.current().nextLong()) + "-";
  private final Map<Integer, Slab> slabs = new ConcurrentHashMap<>();
  private final Map<String, List<Slab>> slabsByOwner = new HashMap<>();
  private final BitSet numbers = new BitSet();
  private final Regions regions = new Regions(this::memory);

  private record Slab(int region, String owner, ByteBuffer memory, BitSet taken) {}

  TokenPages(NodeFolder node) {
    folder = node.path();
    numbers.set(0, POOL_REGION);
    addSlab(NODE, true);
  }

  /** Every QoS region, for the node itself. */
  public Regions regions() {
    return regions;
  }

  public String filePrefix() {
    return prefix;
  }

  /** A region's memory if it is this tenant's, or the pool and {@code withPool}; else null. */
  public @Nullable ByteBuffer reachable(String tenant, int region, boolean withPool) {
    Slab slab = slabs.get(region);
    return slab != null && (slab.owner.equals(tenant) || (withPool && region == POOL_REGION))
        ? slab.memory
        : null;
  }

  long take(String owner) {
    List<Slab> own = slabsByOwner.computeIfAbsent(owner, unused -> new ArrayList<>());
    Slab slab =
        own.stream().filter(s -> s.taken.cardinality() < SLAB_PAGES).findFirst().orElse(null);
    if (slab == null) {
      slab = addSlab(owner, !owner.equals(NODE));
      own.add(slab);
    }
    int page = slab.taken.nextClearBit(0);
    slab.taken.set(page);
    return Address.of(slab.region, page * ClientPage.BYTES);
  }

  /** Frees a page that its client can no longer write. */
  void free(long page) {
    Slab slab = Objects.requireNonNull(slabs.get(Address.region(page)));
    slab.taken.clear(Address.offset(page) / ClientPage.BYTES);
  }

  /** Lets go of a removed tenant's slabs, as far as no client may still write them. */
  void dropUnused(String owner) {
    List<Slab> own = slabsByOwner.getOrDefault(owner, new ArrayList<>());
    for (Slab slab : List.copyOf(own)) {
      if (slab.taken.isEmpty()) {
        own.removeIf(other -> other.region == slab.region);
        slabs.remove(slab.region);
        regions.forget(slab.region);
        numbers.clear(slab.region);
        PrivateFiles.deleteTree(FolderLayout.tokens(folder, prefix, slab.region));
      }
    }
    if (own.isEmpty()) {
      slabsByOwner.remove(owner);
    }
  }

  private @Nullable ByteBuffer memory(int region) {
    Slab slab = slabs.get(region);
    return slab == null ? null : slab.memory;
  }

  private Slab addSlab(String owner, boolean inFile) {
    int region = numbers.nextClearBit(0);
    if (region >= Address.MAX_REGIONS) {
      throw new NodeException("the node has too many clients. Close some.");
    }
    ByteBuffer memory =
        inFile ? file(region) : ByteBuffer.allocateDirect(SLAB_BYTES + 128).alignedSlice(64);
    Slab slab = new Slab(region, owner, memory, new BitSet());
    numbers.set(region);
    slabs.put(region, slab);
    return slab;
  }

  private ByteBuffer file(int region) {
    Path file = FolderLayout.tokens(folder, prefix, region);
    try {
      AtomicFile.allocate(file, SLAB_BYTES);
    } catch (IOException e) {
      throw new NodeException(
          Refusal.UNAVAILABLE,
          "the node cannot make a file of 16 KiB in %s: %s".formatted(folder, OsErrors.explain(e)),
          e);
    }
    return Objects.requireNonNull(RegionFiles.map(file, true));
  }
}
