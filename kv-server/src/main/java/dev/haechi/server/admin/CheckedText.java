package dev.haechi.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.ConfigException;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.AtomicFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;

/**
 * A small stored format: a line with its kind and version, lines of content, and a line with the
 * CRC-32C of all that.
 *
 * @param newest the newest version that this release reads
 * @param remedy what to do about a damaged one, as a sentence
 */
public record CheckedText(String kind, int newest, String remedy) {
  private static final int MAX_BYTES = 32 << 20;

  public byte[] encode(int version, List<String> lines) {
    StringBuilder text = new StringBuilder(kind + " " + version + "\n");
    lines.forEach(line -> text.append(line).append('\n'));
    return (text + checksumLine(text.toString())).getBytes(UTF_8);
  }

  /**
   * Checks a text and parses its content. A refusal quotes none of it.
   *
   * @param source where the text is from, for messages
   */
  public <T> T decode(byte[] bytes, String source, Function<List<String>, T> parser) {
    String text = new String(bytes, UTF_8);
    Matcher first = Pattern.compile(kind + " (\\d{1,9})\n").matcher(text);
    if (!first.lookingAt()) {
      throw damaged(source, "it does not begin with \"" + kind + "\"");
    }
    int version = Integer.parseInt(first.group(1));
    if (version < 1 || version > newest) {
      throw otherVersion(source, version, newest);
    }
    String checked = text.substring(0, text.lastIndexOf('\n', text.length() - 2) + 1);
    if (!text.equals(checked + checksumLine(checked))) {
      throw damaged(source, "its checksum does not match");
    }
    try {
      return parser.apply(checked.lines().skip(1).toList());
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      throw damaged(source, "a line makes no sense");
    }
  }

  /** The content of a file, or empty if there is no such file. */
  public <T> Optional<T> read(Path file, Function<List<String>, T> parser) {
    try (InputStream in = Files.newInputStream(file)) {
      return Optional.of(decode(in.readNBytes(MAX_BYTES), file.toString(), parser));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (IOException e) {
      throw new NodeException("cannot read " + file + ": " + e + ".\nCheck its permissions.");
    }
  }

  public void write(Path file, int version, List<String> lines) {
    try (AtomicFile next = AtomicFile.begin(file)) {
      next.out().write(encode(version, lines));
      next.commit();
    } catch (IOException e) {
      throw new NodeException(
          "cannot write %s: %s.\nMake room in the node's folder.".formatted(file, e.getMessage()));
    }
  }

  public static ConfigException otherVersion(String source, int found, int known) {
    return new ConfigException(
        ("%s is of format version %d, and this release reads version %d.\n"
                + "Use the release that wrote it, or a later one.")
            .formatted(source, found, known));
  }

  private ConfigException damaged(String source, String how) {
    return new ConfigException(source + " is damaged: " + how + ".\n" + remedy);
  }

  private static String checksumLine(String text) {
    CRC32C crc = new CRC32C();
    crc.update(text.getBytes(UTF_8));
    return "crc32c " + HexFormat.of().toHexDigits((int) crc.getValue()) + "\n";
  }
}
