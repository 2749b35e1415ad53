package dev.haechi.server.folder;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A Linux control group that counts memory, of version 1 or 2. Its limit may change at any time.
 */
record Cgroup(Path folder, boolean unified) {
  /** The process's own group and those above it, as far as they can be seen from under a root. */
  static List<Cgroup> ofThisProcess(Path root) {
    List<Cgroup> found = new ArrayList<>();
    for (String line : lines(root.resolve("proc/self/cgroup"))) {
      // The hierarchy's number, its controllers, and the group's path in it.
      String[] parts = line.split(":", 3);
      if (parts.length == 3 && (parts[1].isEmpty() || hasMemory(parts[1]))) {
        addMounted(root, parts[2], parts[1].isEmpty(), found);
      }
    }
    return found;
  }

  /** The lines of a file of the kernel's; none if this system has no such file. */
  static List<String> lines(Path file) {
    try {
      return Files.readAllLines(file, StandardCharsets.ISO_8859_1);
    } catch (IOException e) {
      return List.of();
    }
  }

  /** The number after a name at the start of a line, or -1. */
  static long field(List<String> lines, String name) {
    for (String line : lines) {
      if (line.startsWith(name)) {
        String digits = line.substring(name.length()).replace("kB", "").strip();
        return digits.matches("\\d{1,18}") ? Long.parseLong(digits) : -1;
      }
    }
    return -1;
  }

  /** Above {@code memory.high} a group is not killed, but it is slowed to a crawl. */
  long limitBytes() {
    return unified
        ? Math.min(limit("memory.max"), limit("memory.high"))
        : limit("memory.limit_in_bytes");
  }

  /** What it is charged for, without the cached files that the kernel drops when it must. */
  long usedBytes() {
    List<String> stat = lines(folder.resolve("memory.stat"));
    String prefix = unified ? "" : "total_";
    return number(unified ? "memory.current" : "memory.usage_in_bytes")
        - Math.max(0, field(stat, prefix + "inactive_file "))
        - Math.max(0, field(stat, prefix + "active_file "))
        - Math.max(0, field(stat, "slab_reclaimable "));
  }

  private static void addMounted(Path root, String group, boolean unified, List<Cgroup> found) {
    for (String line : lines(root.resolve("proc/self/mountinfo"))) {
      // The fourth field is the group at the mount point, which is the fifth. The last three are
      // the file system's type, its source and its options.
      String[] fields = line.split(" ", -1);
      int last = fields.length - 1;
      if (fields.length > 7
          && fields[last - 2].equals(unified ? "cgroup2" : "cgroup")
          && (unified || hasMemory(fields[last]))) {
        Path mount = root.resolve(fields[4].substring(1));
        String below = group.startsWith(fields[3]) ? group.substring(fields[3].length()) : "";
        Path folder = mount.resolve(below.replaceFirst("^/", "")).normalize();
        for (; folder != null && folder.startsWith(mount); folder = folder.getParent()) {
          if (Files.exists(folder.resolve(unified ? "memory.max" : "memory.limit_in_bytes"))) {
            found.add(new Cgroup(folder, unified));
          }
        }
        return;
      }
    }
  }

  private static boolean hasMemory(String list) {
    return ("," + list + ",").contains(",memory,");
  }

  /** No limit is written as "max", or as a number of 19 digits. */
  private long limit(String file) {
    long bytes = number(file);
    return bytes < 0 ? HostRoom.UNLIMITED : Math.min(bytes, HostRoom.UNLIMITED);
  }

  private long number(String file) {
    return field(lines(folder.resolve(file)), "");
  }
}
