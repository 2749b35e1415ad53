package dev.haechi.cli.ycsb;

import dev.haechi.config.ConfigException;
import dev.haechi.config.Names;
import dev.haechi.config.Quantities;
import dev.haechi.config.SavedText;
import dev.haechi.protocol.Limits;
import dev.haechi.ycsb.HaechiDB;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import site.ycsb.DB;
import site.ycsb.Workload;
import site.ycsb.WorkloadException;
import site.ycsb.measurements.Measurements;
import site.ycsb.workloads.CoreWorkload;

/**
 * Gathers and checks a run's properties. Left to itself, the driver answers a mistake with a stack
 * trace and the exit status 0.
 */
final class WorkloadProperties {
  private static final String WORKLOAD = "workload";
  private static final Set<String> COUNTS =
      Set.of(
          "recordcount",
          "operationcount",
          "insertstart",
          "insertcount",
          "fieldcount",
          "fieldlength",
          "threadcount",
          "target",
          "maxexecutiontime");

  private WorkloadProperties() {}

  /** Later files override earlier ones, and single properties override files, as in YCSB. */
  static Properties gather(List<String> files, Map<String, String> overrides) {
    Properties properties = new Properties();
    if (files.isEmpty() && !overrides.containsKey(WORKLOAD)) {
      properties.putAll(Preset.A.properties());
    }
    files.forEach(file -> properties.putAll(load(file)));
    properties.putAll(overrides);
    properties.putIfAbsent("db", HaechiDB.class.getName());
    properties.replaceAll((name, value) -> tidy(name.toString(), value.toString().strip()));
    if (!properties.containsKey(WORKLOAD)) {
      throw new ConfigException("no file sets the property `workload`. Put a preset first: -P a.");
    }
    return properties;
  }

  /** Sets the workload up once on a few records, to meet its complaints before the driver does. */
  static void tryOut(Properties properties) {
    classOf(properties, "db", DB.class, HaechiDB.class);
    if (classOf(properties, WORKLOAD, Workload.class, CoreWorkload.class) != CoreWorkload.class) {
      return;
    }
    refuseContradictions(properties);
    Measurements.setProperties(properties);
    Properties few = new Properties();
    few.putAll(properties);
    few.putAll(Map.of("recordcount", "10", "insertstart", "0", "insertcount", "10"));
    try {
      new CoreWorkload().init(few);
    } catch (WorkloadException | IllegalArgumentException e) {
      throw new ConfigException(
          "YCSB refuses a property: " + e.getMessage() + ". Check -P and -p.");
    }
  }

  /** The workload would end the process over these instead of throwing. */
  private static void refuseContradictions(Properties properties) {
    if (Boolean.parseBoolean(properties.getProperty("dataintegrity"))
        && !properties.getProperty("fieldlengthdistribution", "constant").equals("constant")) {
      throw new ConfigException("dataintegrity=true needs fieldlengthdistribution=constant.");
    }
    long records = count(properties, "recordcount");
    long end = count(properties, "insertstart") + count(properties, "insertcount");
    if (records > 0 && end > records) {
      throw new ConfigException(
          "insertstart plus insertcount is "
              + end
              + ", but recordcount is only "
              + records
              + ". Raise recordcount.");
    }
  }

  private static long count(Properties properties, String name) {
    return Long.parseLong(properties.getProperty(name, "0"));
  }

  private static Class<?> classOf(
      Properties properties, String name, Class<?> kind, Class<?> usual) {
    String className = properties.getProperty(name);
    try {
      return Class.forName(className).asSubclass(kind);
    } catch (ClassNotFoundException | ClassCastException e) {
      throw new ConfigException(
          "%s is not a %s class in this jar. The usual one is %s."
              .formatted(Names.quote(className), name, usual.getName()));
    }
  }

  private static Properties load(String name) {
    Path file = Path.of(name);
    Optional<Preset> preset = Preset.named(name);
    if (!Files.exists(file) || Files.isDirectory(file)) {
      return preset
          .orElseThrow(
              () ->
                  new ConfigException(
                      "there is no workload file "
                          + Names.quote(name)
                          + ". Check the path, or name a preset: a, b, c, d, e or f."))
          .properties();
    }
    Properties properties = new Properties();
    String text = SavedText.read(file, Limits.MAX_CONFIG_BYTES, "workload file");
    try {
      properties.load(new StringReader(text));
    } catch (IOException | IllegalArgumentException e) {
      throw new ConfigException(name + " is not a properties file: " + e.getMessage());
    }
    return properties;
  }

  private static String tidy(String name, String value) {
    try {
      if (name.endsWith("proportion")) {
        return String.valueOf(Quantities.number(value));
      }
      if (!COUNTS.contains(name)) {
        return value;
      }
      long count = Quantities.count(value);
      long least = name.equals("threadcount") || name.equals("fieldcount") ? 1 : 0;
      if (count < least || count > Integer.MAX_VALUE) {
        throw new ConfigException("YCSB takes " + least + " to 2,147,483,647, not " + value + ".");
      }
      return String.valueOf(count);
    } catch (ConfigException e) {
      throw new ConfigException(name + ": " + e.reason());
    }
  }
}
