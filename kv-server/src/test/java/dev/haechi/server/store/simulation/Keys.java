package dev.haechi.server.store.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * A run's keys, by number: a few that expire, the hot ones, then the cold. They share four
 * fingerprints, so that a search often examines another key's record.
 */
final class Keys {
  static final int EXPIRING = 3;

  private final Plan plan;
  private final List<byte[]> names = new ArrayList<>();
  private final Map<ByteBuffer, Integer> byName = new HashMap<>();
  private final Map<Long, Integer> byTombstone = new HashMap<>();

  Keys(Plan plan) {
    this.plan = plan;
    Geometry geometry = plan.geometry();
    for (int n = 0; names.size() < EXPIRING + plan.hotKeys() + plan.coldKeys(); n++) {
      byte[] name = ((n % 2 == 0 ? "k" : "a longer key ") + n).getBytes(UTF_8);
      long hash = geometry.hash(name, name.length);
      if ((hash & 0xFF) < 4 && Long.numberOfLeadingZeros(hash) >= plan.sharedHashBits()) {
        byName.put(ByteBuffer.wrap(name), names.size());
        byTombstone.put(Slot.tombstone(hash), names.size());
        names.add(name);
      }
    }
  }

  static boolean expires(int key) {
    return key < EXPIRING;
  }

  int count() {
    return names.size();
  }

  byte[] name(int key) {
    return names.get(key);
  }

  long hash(int key) {
    return plan.geometry().hash(name(key), name(key).length);
  }

  int named(byte[] name) {
    Integer key = byName.get(ByteBuffer.wrap(name));
    if (key == null) {
      throw new AssertionError("nobody stored the key " + new String(name, UTF_8));
    }
    return key;
  }

  int buriedBy(long tombstone) {
    return byTombstone.get(tombstone);
  }

  int draw(SplittableRandom random) {
    int dice = random.nextInt(20);
    if (dice == 0) {
      return random.nextInt(EXPIRING);
    }
    return EXPIRING + random.nextInt(dice < 12 ? plan.hotKeys() : count() - EXPIRING);
  }
}
