package dev.haechi.ycsb;

import dev.haechi.client.HaechiClient;
import java.util.HashMap;
import java.util.Map;

/** One client for all of YCSB's threads that name a URL. The last to leave closes it. */
final class SharedClient {
  private static final Map<String, SharedClient> BY_URL = new HashMap<>();

  final HaechiClient client;
  private final String url;
  private int users;

  private SharedClient(String url) {
    this.url = url;
    this.client = HaechiClient.connect(url);
  }

  static SharedClient acquire(String url) {
    synchronized (BY_URL) {
      SharedClient shared = BY_URL.computeIfAbsent(url, SharedClient::new);
      shared.users++;
      return shared;
    }
  }

  void release() {
    synchronized (BY_URL) {
      if (--users == 0) {
        BY_URL.remove(url);
        client.close();
      }
    }
  }
}
