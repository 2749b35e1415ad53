package dev.haechi.cli.qos;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.HaechiClient;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.List;

/**
 * The inside of a {@link LoadProcess}. It answers each line of its input with one of its own, and
 * ends with that input, so it cannot outlive its parent.
 */
public final class LoadMain {
  static final String FAILED = "failed: ";

  private final List<HaechiClient> clients = new ArrayList<>();
  private final List<Readers> readers = new ArrayList<>();

  private LoadMain() {}

  public static void main(String[] args) throws IOException {
    LoadMain load = new LoadMain();
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      try {
        System.out.println(load.obey(line.split(" ", -1)));
      } catch (RuntimeException e) {
        System.out.println(FAILED + String.valueOf(e.getMessage()).replace('\n', ' '));
      }
    }
    load.stop();
  }

  private String obey(String[] words) {
    switch (words[0]) {
      case "start" -> {
        HaechiClient kv = HaechiClient.connect(words[1]);
        clients.add(kv);
        Records records = Records.of(LoadProcess.PREFIX, Integer.parseInt(words[3]));
        readers.add(new Readers(kv, records, Integer.parseInt(words[2]), Long.parseLong(words[4])));
      }
      case "count" -> {
        Span span = new Span(Long.parseLong(words[1]), Integer.parseInt(words[2]));
        return readers.stream()
            .map(each -> each.timeline(span))
            .reduce(new Timeline(new long[span.bins()]), Timeline::plus)
            .toString();
      }
      case "stop" -> stop();
      default -> throw new IllegalArgumentException("unknown order " + words[0]);
    }
    return "done";
  }

  private void stop() {
    readers.forEach(Readers::close);
    readers.clear();
    clients.forEach(HaechiClient::close);
    clients.clear();
  }
}
