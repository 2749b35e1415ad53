package dev.haechi.store;

/** A counter's value: a 64-bit number as ASCII digits, with no plus, space or leading zero. */
final class Decimal {
  static final int MAX_BYTES = 20;

  private Decimal() {}

  /** The number that the digits spell. It means something only if they {@link #spell} it. */
  static long parse(byte[] text, int length) {
    boolean negative = length > 0 && text[0] == '-';
    long number = 0;
    for (int i = negative ? 1 : 0; i < length; i++) {
      number = 10 * number - (text[i] - '0');
    }
    return negative ? number : -number;
  }

  /** Whether the text is the one way to write this number. */
  static boolean spell(byte[] text, int length, long number) {
    if (length != length(number) || (number < 0) != (text[0] == '-')) {
      return false;
    }
    long rest = number;
    for (int i = length - 1; i >= (number < 0 ? 1 : 0); i--, rest /= 10) {
      if (text[i] != lastDigit(rest)) {
        return false;
      }
    }
    return true;
  }

  /** Writes a number at the start of an array, and returns its length. */
  static int write(long number, byte[] text) {
    int length = length(number);
    text[0] = '-';
    long rest = number;
    for (int i = length - 1; i >= (number < 0 ? 1 : 0); i--, rest /= 10) {
      text[i] = lastDigit(rest);
    }
    return length;
  }

  private static byte lastDigit(long number) {
    return (byte) ('0' + Math.abs(number % 10));
  }

  private static int length(long number) {
    int length = number < 0 ? 2 : 1;
    for (long rest = number / 10; rest != 0; rest /= 10) {
      length++;
    }
    return length;
  }
}
