package dev.haechi.fabric.tls;

import java.io.ByteArrayOutputStream;
import java.security.PublicKey;
import java.util.Arrays;

/** As much of ASN.1's DER as it takes to put a key in another wrapping. */
public final class Der {
  public static final int INTEGER = 0x02;
  public static final int OCTET_STRING = 0x04;
  public static final int SEQUENCE = 0x30;

  private static final int LONG_FORM = 0x80;

  private Der() {}

  /** One value, whose content is these parts, of less than 64 KiB together. */
  public static byte[] value(int tag, byte[]... parts) {
    int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    if (length > 0xff) {
      out.write(LONG_FORM | 2);
      out.write(length >> 8);
    } else if (length >= LONG_FORM) {
      out.write(LONG_FORM | 1);
    }
    out.write(length);
    Arrays.stream(parts).forEach(out::writeBytes);
    return out.toByteArray();
  }

  /** A key's AlgorithmIdentifier, which is the first value inside its encoding. */
  static byte[] algorithmOf(PublicKey key) {
    byte[] der = key.getEncoded();
    int start = contentStart(der, 0);
    int content = contentStart(der, start);
    int length = content == start + 2 ? der[start + 1] : 0;
    for (int at = start + 2; at < content; at++) {
      length = length << 8 | der[at] & 0xff;
    }
    return Arrays.copyOfRange(der, start, content + length);
  }

  private static int contentStart(byte[] der, int valueStart) {
    int first = der[valueStart + 1] & 0xff;
    return valueStart + 2 + (first < LONG_FORM ? 0 : first - LONG_FORM);
  }
}
