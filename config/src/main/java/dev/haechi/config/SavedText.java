package dev.haechi.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Turns a text file, however an editor saved it, into a string whose lines end in LF. */
public final class SavedText {
  /** Stands for bytes that are not valid in the file's encoding, such as a legacy code page's. */
  static final char UNDECODABLE = '\uFFFD';

  private SavedText() {}

  /**
   * Reads no more than the limit, even from a pipe or a device.
   *
   * @param kind what the file is, for messages
   */
  public static String read(Path file, int maxBytes, String kind) {
    if (Files.isDirectory(file)) {
      throw new ConfigException(file + " is a folder. Give the path of a " + kind + ".");
    }
    try (InputStream in = Files.newInputStream(file)) {
      long size = Files.size(file);
      if (size > maxBytes) {
        throw tooLarge(file.toString(), Quantities.formatCount(size), maxBytes, kind);
      }
      byte[] bytes = in.readNBytes(maxBytes);
      if (in.read() >= 0) {
        throw tooLarge(file.toString(), "over " + Quantities.formatCount(maxBytes), maxBytes, kind);
      }
      return normalize(new String(bytes, encodingOf(bytes)));
    } catch (NoSuchFileException e) {
      throw new ConfigException("the " + kind + " " + file + " does not exist. Check the path.");
    } catch (AccessDeniedException e) {
      throw new ConfigException(
          "this user may not read the " + kind + " " + file + ". Check its permissions.");
    } catch (IOException e) {
      throw new ConfigException("cannot read the " + kind + " " + file + ": " + e.getMessage());
    }
  }

  static ConfigException tooLarge(String source, String size, int maxBytes, String kind) {
    return new ConfigException(
        "%s has %s bytes, but the limit for a %s is %s (%s bytes). Check that it is the right file."
            .formatted(
                source,
                size,
                kind,
                Quantities.formatSize(maxBytes),
                Quantities.formatCount(maxBytes)));
  }

  /** Drops byte-order marks and the end-of-file mark of DOS, and makes every line end in LF. */
  static String normalize(String text) {
    int start = 0;
    while (start < text.length() && text.charAt(start) == '\uFEFF') {
      start++;
    }
    int end = text.endsWith("\u001A") ? text.length() - 1 : text.length();
    String body = text.substring(start, end);
    return body.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', '\n');
  }

  /** Text begins with a mark or with ASCII, so its first bytes tell the width and the order. */
  private static Charset encodingOf(byte[] bytes) {
    if (bytes.length < 2) {
      return UTF_8;
    }
    boolean wide = bytes.length >= 4;
    if (wide && bytes[0] == 0 && bytes[1] == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF)) {
      return UTF_16BE;
    }
    if (bytes[1] == 0 || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE)) {
      return wide && bytes[2] == 0 && bytes[3] == 0 ? Charset.forName("UTF-32LE") : UTF_16LE;
    }
    return UTF_8;
  }
}
