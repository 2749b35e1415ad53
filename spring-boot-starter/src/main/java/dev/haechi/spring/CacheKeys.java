package dev.haechi.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonAutoDetect.Visibility;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Collection;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import tools.jackson.core.JsonGenerator;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;

/**
 * The store's keys for one cache, the same in every process.
 *
 * <pre>
 * books::42                           text, a number, a flag, a UUID or an enum
 * books:=SimpleKey{"params":["a",1]}  any other key, by its fields
 * books:#9f86d08...                   the SHA-256 of a key that would be too long
 * </pre>
 *
 * A key's toString would not do: that of ("a, b", "c") equals that of ("a", "b, c").
 */
final class CacheKeys {
  private static final int MAX_KEY_BYTES = 1024;
  private static final JsonMapper FIELDS =
      JsonMapper.builder()
          .changeDefaultVisibility(
              rules ->
                  rules
                      .withFieldVisibility(Visibility.ANY)
                      .withGetterVisibility(Visibility.NONE)
                      .withIsGetterVisibility(Visibility.NONE))
          .enable(SerializationFeature.ORDER_MAP_ENTRIES_BY_KEYS)
          .addModule(new SimpleModule().addSerializer(Set.class, new Sorted()))
          .build();

  private final String prefix;
  private final byte[] prefixBytes;

  /** Equal sets may iterate in different orders. */
  private static final class Sorted extends ValueSerializer<Object> {
    @Override
    public void serialize(Object set, JsonGenerator out, SerializationContext context) {
      out.writeStartArray();
      ((Set<?>) set).stream().map(FIELDS::writeValueAsString).sorted().forEach(out::writeRawValue);
      out.writeEndArray();
    }
  }

  CacheKeys(String cacheName) {
    prefix = cacheName.replace("%", "%25").replace(":", "%3A") + ":";
    prefixBytes = prefix.getBytes(UTF_8);
  }

  byte[] of(Object key) {
    byte[] whole = (prefix + text(key)).getBytes(UTF_8);
    return whole.length <= MAX_KEY_BYTES ? whole : (prefix + "#" + digest(whole)).getBytes(UTF_8);
  }

  /** Whether a key of the store is one of this cache's, and not a plain {@code books:42}. */
  boolean owns(byte[] key) {
    int length = prefixBytes.length;
    if (key.length <= length || !Arrays.equals(key, 0, length, prefixBytes, 0, length)) {
      return false;
    }
    return key[length] == ':' || key[length] == '#' || key[length] == '=';
  }

  private static String text(Object key) {
    if (key instanceof Enum<?> constant) {
      return ":" + constant.name();
    }
    if (key instanceof CharSequence
        || key instanceof Number
        || key instanceof Boolean
        || key instanceof UUID) {
      return ":" + key;
    }
    boolean container = key instanceof Collection || key instanceof Map;
    return "=" + (container ? "" : key.getClass().getSimpleName()) + FIELDS.writeValueAsString(key);
  }

  private static String digest(byte[] bytes) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(bytes));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
