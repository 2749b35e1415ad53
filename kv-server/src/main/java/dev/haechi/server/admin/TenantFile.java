package dev.haechi.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.Quantities;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;

/**
 * A {@link TenantBook} as it is stored, in a node's folder and in a snapshot. Each line is
 * "restored", or one tenant in fields that tabs separate, with an empty field for "none":
 *
 * <pre>
 * configured|current  name  reservation  limit  weight  memory  when_full  keyspace  base64(secret)
 * </pre>
 *
 * <p>In version 2, a field {@code name=value} follows for each of the tenant's {@link TenantKeys}.
 */
public final class TenantFile {
  private static final String NAME = "tenants";
  private static final String CONFIGURED = "configured";
  private static final String CURRENT = "current";
  private static final String RESTORED = "restored";
  private static final int FIXED_FIELDS = 9;
  private static final CheckedText FORMAT =
      new CheckedText(
          "haechi-tenants",
          TenantKeys.NEWEST_FORMAT,
          "Delete it to start with the tenants of the configuration file.");

  private TenantFile() {}

  public static Path in(Path folder) {
    return folder.resolve(NAME);
  }

  public static Optional<TenantBook> read(Path folder) {
    return FORMAT.read(in(folder), TenantFile::parse);
  }

  public static void write(Path folder, TenantBook book) {
    FORMAT.write(in(folder), book.format(), lines(book));
  }

  public static byte[] encode(TenantBook book) {
    return FORMAT.encode(book.format(), lines(book));
  }

  public static TenantBook decode(byte[] bytes, String source) {
    return FORMAT.decode(bytes, source, TenantFile::parse);
  }

  private static List<String> lines(TenantBook book) {
    List<String> lines = new ArrayList<>(book.restored() ? List.of(RESTORED) : List.of());
    book.configured().forEach(tenant -> lines.add(line(CONFIGURED, tenant)));
    book.current().forEach(tenant -> lines.add(line(CURRENT, tenant)));
    return lines;
  }

  private static TenantBook parse(List<String> lines) {
    List<TenantConfig> configured = new ArrayList<>();
    List<TenantConfig> current = new ArrayList<>();
    for (String line : lines) {
      String[] fields = line.split("\t", -1);
      switch (fields[0]) {
        case CONFIGURED -> configured.add(tenant(fields));
        case CURRENT -> current.add(tenant(fields));
        case RESTORED -> {}
        default -> throw new IllegalArgumentException("an unknown kind of line");
      }
    }
    return new TenantBook(configured, current, lines.contains(RESTORED));
  }

  private static String line(String kind, TenantConfig tenant) {
    WhenFull whenFull = tenant.whenFull();
    Secret secret = tenant.secret();
    StringBuilder keys = new StringBuilder();
    TenantKeys.of(tenant).forEach((key, value) -> keys.append('\t').append(key + "=" + value));
    return String.join(
            "\t",
            kind,
            tenant.name(),
            Long.toString(tenant.reservation()),
            field(tenant.limit()),
            Double.toString(tenant.weight()),
            field(tenant.memory()),
            whenFull == null ? "" : Quantities.word(whenFull),
            tenant.keyspace(),
            secret == null ? "" : Base64.getEncoder().encodeToString(secret.bytes()))
        + keys;
  }

  private static TenantConfig tenant(String[] fields) {
    Map<String, String> keys = new TreeMap<>();
    for (int field = FIXED_FIELDS; field < fields.length; field++) {
      String[] pair = fields[field].split("=", 2);
      keys.put(pair[0], pair[1]);
    }
    TenantConfig tenant =
        new TenantConfig(
            fields[1],
            Long.parseLong(fields[2]),
            optional(fields[3]),
            Double.parseDouble(fields[4]),
            optional(fields[5]),
            fields[6].isEmpty() ? null : Quantities.choice(fields[6], WhenFull.class),
            fields[7],
            fields[8].isEmpty()
                ? null
                : new Secret(new String(Base64.getDecoder().decode(fields[8]), UTF_8)));
    return TenantKeys.set(tenant, keys);
  }

  private static String field(OptionalLong value) {
    return value.isPresent() ? Long.toString(value.getAsLong()) : "";
  }

  private static OptionalLong optional(String field) {
    return field.isEmpty() ? OptionalLong.empty() : OptionalLong.of(Long.parseLong(field));
  }
}
