package dev.haechi.spring;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DefaultTyping;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.KeyDeserializer;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.cfg.DateTimeFeature;
import tools.jackson.databind.deser.ValueDeserializerModifier;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.type.CollectionType;

/** Values as JSON, which names a class wherever the declared type leaves it open. */
final class JsonCodec implements CacheCodec {
  private static final String OBJECT = "{";

  private final JsonMapper json;

  /** The stored form. Another format would get another name for its field. */
  record Entry(Object v1) {}

  JsonCodec(List<String> trustedPackages) {
    SimpleModule containers =
        new SimpleModule() {
          @Override
          public void setupModule(SetupContext context) {
            super.setupModule(context);
            context.addKeyDeserializers((type, config, description) -> new KeyReader());
          }
        };
    json =
        JsonMapper.builder()
            .activateDefaultTyping(
                new TrustedTypes(trustedPackages), DefaultTyping.OBJECT_AND_NON_CONCRETE)
            .enable(DateTimeFeature.WRITE_DATES_WITH_ZONE_ID)
            .disable(DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
            .addModule(
                containers
                    .addKeySerializer(Object.class, new KeyWriter())
                    .setDeserializerModifier(new Views()))
            .build();
  }

  @Override
  public byte[] encode(Object value) {
    try {
      byte[] bytes = json.writeValueAsBytes(new Entry(value));
      // A value that cannot be read back would be a cache that silently never hits.
      decode(bytes);
      return bytes;
    } catch (JacksonException e) {
      throw new IllegalArgumentException(
          "a %s cannot be cached as JSON: %s\nIf a class is denied, add its package to haechi.cache.trusted-packages. Else let Jackson read it, or give a CacheCodec bean."
              .formatted(value.getClass().getName(), e.getOriginalMessage()),
          e);
    }
  }

  @Override
  public Object decode(byte[] bytes) {
    return requireNonNull(json.readValue(bytes, Entry.class).v1());
  }

  /** A view, such as a subList or a keySet, cannot be made alone, and comes back as a copy. */
  private static final class Views extends ValueDeserializerModifier {
    private static final Pattern VIEW =
        Pattern.compile("java\\.util\\..*\\$\\w*(SubList|KeySet|Values)");

    @Override
    public ValueDeserializer<?> modifyCollectionDeserializer(
        DeserializationConfig config,
        CollectionType type,
        BeanDescription.Supplier description,
        ValueDeserializer<?> usual) {
      if (!VIEW.matcher(type.getRawClass().getName()).matches()) {
        return usual;
      }
      JavaType copy =
          config
              .getTypeFactory()
              .constructCollectionType(
                  type.isTypeOrSubTypeOf(Set.class) ? LinkedHashSet.class : ArrayList.class,
                  type.getContentType());
      return new ValueDeserializer<Object>() {
        @Override
        public Object deserialize(JsonParser in, DeserializationContext context) {
          return context.readValue(in, copy);
        }
      };
    }
  }

  /** A map's key as an entry of its own, or a Map of Long would come back as a Map of String. */
  private final class KeyWriter extends ValueSerializer<Object> {
    @Override
    public void serialize(Object key, JsonGenerator out, SerializationContext context) {
      out.writeName(
          key instanceof String text && !text.startsWith(OBJECT)
              ? text
              : json.writeValueAsString(new Entry(key)));
    }
  }

  private final class KeyReader extends KeyDeserializer {
    @Override
    public Object deserializeKey(String key, DeserializationContext context) {
      return key.startsWith(OBJECT) ? json.readValue(key, Entry.class).v1() : key;
    }
  }
}
