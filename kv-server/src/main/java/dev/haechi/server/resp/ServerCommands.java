package dev.haechi.server.resp;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.protocol.Limits;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.resp.frame.RedisError;
import dev.haechi.server.resp.frame.Replies;
import dev.haechi.server.store.Usage;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The commands that name no key. They tell a tenant nothing about any other. */
final class ServerCommands {
  /** The release of Redis whose commands these are. Clients choose their commands by it. */
  static final String REDIS_VERSION = "7.0.0";

  private static final int MAX_NAMES = 64;
  private static final int DESCRIPTION_FIELDS = 10;
  private static final Set<String> ALL_SECTIONS = Set.of("all", "default", "everything");
  private static final Map<String, String> SETTINGS =
      new TreeMap<>(
          Map.of(
              "appendonly", "no",
              "databases", "1",
              "notify-keyspace-events", "",
              "proto-max-bulk-len", Integer.toString(Limits.MAX_VALUE_BYTES),
              "save", "",
              "timeout", "0"));

  private ServerCommands() {}

  static void ping(Runner r) {
    switch (r.arguments.count()) {
      case 1 -> r.replies.status("PONG");
      case 2 -> echo(r);
      default -> throw RedisError.arity(r.command.label);
    }
  }

  static void echo(Runner r) {
    r.replies.bulk(r.arguments.array(), r.arguments.start(1), r.arguments.length(1));
  }

  static void select(Runner r) {
    if (r.arguments.number(1) != 0) {
      throw new RedisError("ERR DB index is out of range");
    }
    r.replies.ok();
  }

  static void setName(Runner r) {
    r.client.setName(r.arguments, 2);
    r.replies.ok();
  }

  static void countKeys(Runner r) {
    OtherNodes.Client others = r.access.others;
    if (others == null) {
      withUsage(r, usage -> r.replies.integer(usage.keys()));
    } else {
      r.pay(Cost.TOKEN, paid -> r.await(others.countKeys(), r.replies::integer));
    }
  }

  static void info(Runner r) {
    List<String> asked = names(r, 1).mapToObj(r.arguments::lowerCase).toList();
    boolean all = asked.isEmpty() || asked.stream().anyMatch(ALL_SECTIONS::contains);
    withUsage(
        r,
        usage -> {
          StringBuilder text = new StringBuilder();
          sections(r, usage)
              .forEach(
                  (title, lines) -> {
                    if (all || asked.stream().anyMatch(title::equalsIgnoreCase)) {
                      text.append(text.isEmpty() ? "# " : "\r\n# ").append(title).append("\r\n");
                      lines.forEach(line -> text.append(line).append("\r\n"));
                    }
                  });
          r.replies.verbatim(text.toString());
        });
  }

  static void getConfig(Runner r) {
    List<Glob> patterns =
        names(r, 2)
            .mapToObj(word -> r.arguments.lowerCase(word).getBytes(UTF_8))
            .map(pattern -> new Glob(pattern, 0, pattern.length))
            .toList();
    List<String> found =
        SETTINGS.keySet().stream()
            .filter(name -> patterns.stream().anyMatch(p -> p.matches(name.getBytes(UTF_8))))
            .toList();
    r.replies.map(found.size());
    for (String name : found) {
      r.replies.bulk(name);
      r.replies.bulk(SETTINGS.getOrDefault(name, ""));
    }
  }

  static List<Command> listed() {
    return Arrays.stream(Command.values()).filter(command -> !command.isSubcommand()).toList();
  }

  static void describeCommands(Runner r) {
    if (r.arguments.count() <= 2) {
      r.replies.array(listed().size());
      listed().forEach(command -> describe(r.replies, command));
    } else {
      r.replies.array(r.arguments.count() - 2);
      names(r, 2).forEach(word -> describe(r.replies, Command.named(r.arguments, word)));
    }
  }

  private static void describe(Replies replies, @Nullable Command command) {
    if (command == null) {
      replies.nil();
      return;
    }
    Command.Keys keys = command.keys;
    replies.array(DESCRIPTION_FIELDS);
    replies.bulk(command.label);
    replies.integer(command.arity);
    replies.set(keys == null ? 0 : 1);
    if (keys != null) {
      replies.status(keys.writes() ? "write" : "readonly");
    }
    replies.integer(keys == null ? 0 : 1);
    replies.integer(keys == null ? 0 : keys.stride() == 0 ? 1 : -1);
    replies.integer(keys == null ? 0 : Math.max(1, keys.stride()));
    // Categories of ACL, tips, specifications of keys, and subcommands.
    for (int i = 0; i < 4; i++) {
      replies.set(0);
    }
  }

  private static IntStream names(Runner r, int firstWord) {
    if (r.arguments.count() - firstWord > MAX_NAMES) {
      throw new RedisError("ERR '" + r.command.label + "' takes 64 names at most");
    }
    return IntStream.range(firstWord, r.arguments.count());
  }

  private static void withUsage(Runner r, Consumer<Usage> then) {
    String name = r.access.session.tenant.keyspace();
    RedisProtocol node = r.node;
    r.pay(
        Cost.TOKEN,
        paid -> {
          r.access.spend(Cost.TOKEN);
          r.await(node.stores.submit(() -> node.stores.keyspace(name).keyspace().usage()), then);
        });
  }

  private static Map<String, List<String>> sections(Runner r, Usage usage) {
    long uptimeSeconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - r.node.startNs);
    Map<String, List<String>> sections = new LinkedHashMap<>();
    sections.put(
        "Server",
        List.of(
            "redis_version:" + REDIS_VERSION,
            "server_name:haechi",
            "redis_mode:standalone",
            "uptime_in_seconds:" + uptimeSeconds));
    sections.put("Memory", List.of("used_memory:" + usage.usedBytes()));
    sections.put("Persistence", List.of("loading:0"));
    sections.put(
        "Stats", List.of("expired_keys:" + usage.expired(), "evicted_keys:" + usage.evicted()));
    sections.put("Replication", List.of("role:master", "connected_slaves:0"));
    sections.put("Cluster", List.of("cluster_enabled:0"));
    // Clients take this line apart only if it has two fields. In Redis too, 0 means not known.
    String database = "db0:keys=" + usage.keys() + ",avg_ttl=0";
    sections.put("Keyspace", usage.keys() == 0 ? List.of() : List.of(database));
    return sections;
  }
}
