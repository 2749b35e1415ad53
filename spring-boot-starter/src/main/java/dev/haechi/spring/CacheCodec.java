package dev.haechi.spring;

/** Turns cached values into bytes and back. A bean of this type takes the place of JSON. */
public interface CacheCodec {
  /** At least one byte: an empty value stands for a cached null. */
  byte[] encode(Object value);

  /** An exception from this counts as a miss, so that the value is computed and stored again. */
  Object decode(byte[] bytes);
}
