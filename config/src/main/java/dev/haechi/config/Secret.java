package dev.haechi.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;

/** A shared secret, wrapped so that printing a configuration cannot show it. */
public record Secret(String reveal) {
  static final int MAX_BYTES = 1024;

  public Secret {
    int length = reveal.getBytes(UTF_8).length;
    if (length == 0) {
      throw new ConfigException("the secret is empty. Give one, or leave the setting out.");
    }
    if (length > MAX_BYTES) {
      throw new ConfigException("the secret is longer than 1,024 bytes. Use a shorter one.");
    }
  }

  /** Reads a file that holds one line. The white space around it is not part of the secret. */
  public static Secret read(Path file) {
    String text = SavedText.read(file, 8 * MAX_BYTES, "secret file").strip();
    if (text.indexOf('\n') >= 0 || text.indexOf(SavedText.UNDECODABLE) >= 0) {
      throw new ConfigException(
          file + " must hold one line of UTF-8 text: the secret and nothing else.");
    }
    return new Secret(text);
  }

  /** The secret in UTF-8. */
  public byte[] bytes() {
    return reveal.getBytes(UTF_8);
  }

  @Override
  public String toString() {
    return "(hidden)";
  }
}
