package dev.haechi.cli;

import static dev.haechi.config.Quantities.formatCount;

import dev.haechi.client.HaechiClient;
import dev.haechi.protocol.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "put",
    description = "Store a value under a key.",
    footer = {
      "  haechi put greeting hello",
      "  haechi put photo - --ttl 5m --url haechi://gold@127.0.0.1 < photo.jpg"
    })
final class PutCommand implements Callable<Integer> {
  private static final int CHUNK_BYTES = 64 << 10;

  @Mixin KeyArgument key;

  @Parameters(
      index = "1",
      paramLabel = "VALUE",
      description = "Up to 16 MiB of text, or - for the bytes of standard input.")
  String value = "";

  @Option(
      names = "--ttl",
      paramLabel = "DURATION",
      description = "Let the key expire after this long, like 30s or 5m.")
  @Nullable Duration ttl;

  @Mixin UrlOption node;

  @Override
  public Integer call() throws IOException {
    byte[] keyBytes = key.bytes();
    byte[] valueBytes =
        value.equals("-")
            ? readValue(System.in)
            : Arguments.bytes(value, "the value is not UTF-8 text. Pipe it in, with a VALUE of -.");
    try (HaechiClient client = node.connect()) {
      if (ttl == null) {
        client.put(keyBytes, valueBytes);
      } else {
        client.put(keyBytes, valueBytes, ttl);
      }
    }
    return ExitStatus.DONE.code();
  }

  /** Holds no more than the limit, so that an endless stream is refused even in a small heap. */
  private static byte[] readValue(InputStream in) throws IOException {
    List<byte[]> chunks = new ArrayList<>();
    int length = 0;
    while (true) {
      long known = (long) length + in.available();
      if (known > Limits.MAX_VALUE_BYTES) {
        throw new CommandException(
            ExitStatus.WRONG_INPUT,
            "the value has at least %s bytes, but the limit is 16 MiB (%s bytes).\nSplit it over several keys."
                .formatted(formatCount(known), formatCount(Limits.MAX_VALUE_BYTES)));
      }
      byte[] chunk = in.readNBytes(CHUNK_BYTES);
      if (chunk.length == 0) {
        ByteBuffer whole = ByteBuffer.wrap(new byte[length]);
        chunks.forEach(whole::put);
        return whole.array();
      }
      chunks.add(chunk);
      length += chunk.length;
    }
  }
}
