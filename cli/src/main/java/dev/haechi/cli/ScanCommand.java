package dev.haechi.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.HaechiClient;
import dev.haechi.config.Quantities;
import dev.haechi.protocol.control.ScanRequest;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "scan",
    description = {
      "List the keys of an ordered keyspace, in order, with their values.",
      "A line is a key, a tab and a value. A backslash is written \\\\, and each byte of a control"
          + " character or of what is not UTF-8 as \\xNN."
    },
    footer = {
      "  haechi scan",
      "  haechi scan user100 --count 10",
      "  haechi scan --prefix order: --count all --keys-only"
    })
final class ScanCommand implements Runnable {
  /**
   * Pages start small and follow the size of the values, so that large ones do not fill the heap.
   */
  private static final int PAGE_BYTES = 16 << 20;

  private static final int MOST_PER_PAGE = 256;

  @Parameters(
      arity = "0..1",
      paramLabel = "FROM",
      description = "Start at this key, or at the next one there is. Default: the first.")
  String from = "";

  @Option(names = "--to", paramLabel = "KEY", description = "Stop before this key.")
  String to = "";

  @Option(names = "--prefix", paramLabel = "TEXT", description = "Only keys that start with this.")
  String prefix = "";

  @Option(
      names = "--count",
      paramLabel = "N",
      converter = Count.class,
      description = "At most so many keys, or `all`. Default: 100.")
  long count = 100;

  @Option(names = "--keys-only", description = "Leave the values out.")
  boolean keysOnly;

  @Mixin UrlOption node;

  static final class Count implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return text.equalsIgnoreCase("all") ? Long.MAX_VALUE : Quantities.count(text);
    }
  }

  @Override
  public void run() {
    byte[] next = bytes(from);
    byte[] end = bytes(to);
    byte[] afterPrefix = ScanRequest.afterPrefix(bytes(prefix));
    if (Arrays.compareUnsigned(next, bytes(prefix)) < 0) {
      next = bytes(prefix);
    }
    if (end.length == 0
        || (afterPrefix.length > 0 && Arrays.compareUnsigned(afterPrefix, end) < 0)) {
      end = afterPrefix;
    }
    try (HaechiClient client = node.connect()) {
      long left = count;
      for (int size = 1; left > 0; ) {
        int asked = (int) Math.min(left, size);
        List<Map.Entry<byte[], byte[]>> page = client.scan(next, end, asked);
        int longest = 1;
        for (Map.Entry<byte[], byte[]> entry : page) {
          next = Arrays.copyOf(entry.getKey(), entry.getKey().length + 1);
          longest = Math.max(longest, entry.getValue().length);
        }
        print(page);
        left = page.size() < asked ? 0 : left - asked;
        size = Math.min(Math.min(2 * size, MOST_PER_PAGE), PAGE_BYTES / longest);
      }
    }
  }

  /** One line of text that no terminal acts on, and from which the bytes can be had again. */
  static String escape(byte[] bytes) {
    StringBuilder line = new StringBuilder(bytes.length);
    HexFormat hex = HexFormat.of().withPrefix("\\x");
    CharsetDecoder decoder = UTF_8.newDecoder();
    CharBuffer text = CharBuffer.allocate(bytes.length);
    for (ByteBuffer in = ByteBuffer.wrap(bytes); in.hasRemaining(); ) {
      CoderResult result = decoder.decode(in, text.clear(), true);
      for (text.flip(); text.hasRemaining(); ) {
        char c = text.get();
        if (Character.isISOControl(c)) {
          hex.formatHex(line, String.valueOf(c).getBytes(UTF_8));
        } else {
          line.append(c).append(c == '\\' ? "\\" : "");
        }
      }
      int end = in.position() + (result.isError() ? result.length() : 0);
      hex.formatHex(line, bytes, in.position(), end);
      in.position(end);
    }
    return line.toString();
  }

  private void print(List<Map.Entry<byte[], byte[]>> page) {
    StringBuilder lines = new StringBuilder();
    for (Map.Entry<byte[], byte[]> entry : page) {
      lines.append(escape(entry.getKey()));
      lines.append(keysOnly ? "" : "\t" + escape(entry.getValue())).append('\n');
    }
    System.out.writeBytes(lines.toString().getBytes(UTF_8));
    if (System.out.checkError()) {
      throw new CommandException(
          ExitStatus.FAILED, "cannot write all keys: the pipe is closed or the disk full.");
    }
  }

  private static byte[] bytes(String text) {
    return Arguments.bytes(text, "the key is not UTF-8 text. Binary keys need the Java client.");
  }
}
