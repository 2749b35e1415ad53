package dev.haechi.spring;

import dev.haechi.client.HaechiClient;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.springframework.cache.CacheManager;

/** Makes each cache when it is first named. */
final class Caches implements CacheManager {
  private final HaechiClient client;
  private final CacheCodec codec;
  private final HaechiProperties properties;
  private final Map<String, HaechiCache> byName = new ConcurrentHashMap<>();
  private final List<Consumer<HaechiCache>> watchers = new ArrayList<>();

  Caches(HaechiClient client, CacheCodec codec, HaechiProperties properties) {
    this.client = client;
    this.codec = codec;
    this.properties = properties;
    properties.caches().keySet().forEach(this::make);
  }

  @Override
  public HaechiCache getCache(String name) {
    HaechiCache cache = byName.get(name);
    return cache != null ? cache : make(name);
  }

  @Override
  public Collection<String> getCacheNames() {
    return List.copyOf(byName.keySet());
  }

  /** Shows a watcher each cache that there is, and each that will be. */
  synchronized void watch(Consumer<HaechiCache> watcher) {
    watchers.add(watcher);
    byName.values().forEach(watcher);
  }

  private synchronized HaechiCache make(String name) {
    HaechiCache known = byName.get(name);
    if (known != null) {
      return known;
    }
    HaechiCache cache = new HaechiCache(name, client, codec, properties.timeToLive(name));
    byName.put(name, cache);
    watchers.forEach(watcher -> watcher.accept(cache));
    return cache;
  }
}
