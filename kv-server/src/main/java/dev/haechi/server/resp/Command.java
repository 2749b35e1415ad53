package dev.haechi.server.resp;

import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The commands, with what must be known of each before it runs. */
@SuppressWarnings("ImmutableEnumChecker") // The steps have no state.
enum Command {
  GET(2, Keys.READ, StringCommands::get),
  SET(-3, Keys.write(2), StringCommands::set),
  SETEX(4, Keys.write(3), r -> StringCommands.setExpiring(r, Expiry.SECONDS)),
  PSETEX(4, Keys.write(3), r -> StringCommands.setExpiring(r, Expiry.MILLISECONDS)),
  SETNX(3, Keys.write(2), StringCommands::setIfAbsent),
  GETSET(3, Keys.write(2), StringCommands::getAndSet),
  GETDEL(2, Keys.WRITE, StringCommands::getAndDelete),
  GETEX(-2, Keys.WRITE, StringCommands::getAndExpire),
  MGET(-2, Keys.READ_EACH, StringCommands::getEach),
  MSET(-3, Keys.WRITE_PAIRS, StringCommands::setEach),
  MSETNX(-3, Keys.WRITE_PAIRS, StringCommands::setEachIfAllAbsent),
  INCR(2, Keys.WRITE, r -> StringCommands.increment(r, 1)),
  INCRBY(3, Keys.WRITE, r -> StringCommands.increment(r, r.arguments.number(2))),
  DECR(2, Keys.WRITE, r -> StringCommands.increment(r, -1)),
  DECRBY(3, Keys.WRITE, StringCommands::decrementBy),
  APPEND(3, Keys.write(2), StringCommands::append),
  STRLEN(2, Keys.READ, StringCommands::length),
  GETRANGE(4, Keys.READ, StringCommands::getRange),
  SETRANGE(4, Keys.write(3), StringCommands::setRange),

  DEL(-2, Keys.WRITE_EACH, r -> KeyCommands.count(r, Operation.DELETE)),
  UNLINK(-2, Keys.WRITE_EACH, r -> KeyCommands.count(r, Operation.DELETE)),
  EXISTS(-2, Keys.READ_EACH, r -> KeyCommands.count(r, Operation.LENGTH)),
  TOUCH(-2, Keys.READ_EACH, r -> KeyCommands.count(r, Operation.LENGTH)),
  TYPE(2, Keys.READ, KeyCommands::type),
  EXPIRE(-3, Keys.WRITE, r -> KeyCommands.expire(r, Expiry.SECONDS)),
  PEXPIRE(-3, Keys.WRITE, r -> KeyCommands.expire(r, Expiry.MILLISECONDS)),
  EXPIREAT(-3, Keys.WRITE, r -> KeyCommands.expire(r, Expiry.AT_SECOND)),
  PEXPIREAT(-3, Keys.WRITE, r -> KeyCommands.expire(r, Expiry.AT_MILLISECOND)),
  TTL(2, Keys.READ, r -> KeyCommands.tellExpiry(r, Expiry.SECONDS)),
  PTTL(2, Keys.READ, r -> KeyCommands.tellExpiry(r, Expiry.MILLISECONDS)),
  EXPIRETIME(2, Keys.READ, r -> KeyCommands.tellExpiry(r, Expiry.AT_SECOND)),
  PEXPIRETIME(2, Keys.READ, r -> KeyCommands.tellExpiry(r, Expiry.AT_MILLISECOND)),
  PERSIST(2, Keys.WRITE, KeyCommands::persist),
  SCAN(-2, null, KeyWalk::scan),
  KEYS(2, null, KeyWalk::keys),
  FLUSHDB(-1, null, KeyWalk::flush),
  FLUSHALL(-1, null, KeyWalk::flush),
  DBSIZE(1, null, ServerCommands::countKeys),

  PING(-1, null, ServerCommands::ping),
  ECHO(2, null, ServerCommands::echo),
  SELECT(2, null, ServerCommands::select),
  INFO(-1, null, ServerCommands::info),
  CLIENT(-2),
  CLIENT_ID(2, null, r -> r.replies.integer(r.client.id)),
  CLIENT_GETNAME(2, null, r -> r.client.tellName(r.replies)),
  CLIENT_SETNAME(3, null, ServerCommands::setName),
  CLIENT_SETINFO(4, null, r -> r.replies.ok()),
  CONFIG(-2),
  CONFIG_GET(-3, null, ServerCommands::getConfig),
  COMMAND(-1, null, ServerCommands::describeCommands),
  COMMAND_INFO(-2, null, ServerCommands::describeCommands),
  COMMAND_COUNT(2, null, r -> r.replies.integer(ServerCommands.listed().size())),
  COMMAND_DOCS(-2, null, r -> r.replies.map(0)),

  // These change the connection, so the peer runs them itself.
  AUTH(-2),
  HELLO(-1),
  RESET(1),
  QUIT(-1),
  MULTI(1),
  EXEC(1),
  DISCARD(1);

  private static final int SLOTS = 512;
  private static final int LONGEST_NAME = 16;
  private static final @Nullable Command[] BY_NAME = new Command[SLOTS];

  static {
    for (Command command : values()) {
      if (!command.isSubcommand()) {
        int slot = command.label.chars().reduce(0, Command::mix);
        while (BY_NAME[slot] != null) {
          slot = (slot + 1) % SLOTS;
        }
        BY_NAME[slot] = command;
      }
    }
  }

  /** As Redis names it: {@code get}, or {@code client|id}. */
  final String label = name().toLowerCase(Locale.ROOT).replace('_', '|');

  /** The number of its words, or if negative the least number. */
  final int arity;

  final @Nullable Keys keys;
  final Runner.@Nullable Step step;

  /**
   * Where a command has its keys. The first is word 1.
   *
   * @param stride from one key to the next; 0 if there is only one
   * @param toValue from a key to the value that it is to get; 0 if there is none
   */
  record Keys(boolean writes, int stride, int toValue) {
    static final Keys READ = new Keys(false, 0, 0);
    static final Keys WRITE = new Keys(true, 0, 0);
    static final Keys READ_EACH = new Keys(false, 1, 0);
    static final Keys WRITE_EACH = new Keys(true, 1, 0);
    static final Keys WRITE_PAIRS = new Keys(true, 2, 1);

    static Keys write(int valueWord) {
      return new Keys(true, 0, valueWord - 1);
    }

    int count(Arguments arguments) {
      return stride == 0 ? 1 : (arguments.count() - 1) / stride;
    }

    int word(int key) {
      return 1 + key * stride;
    }
  }

  Command(int arity) {
    this(arity, null, null);
  }

  Command(int arity, @Nullable Keys keys, Runner.@Nullable Step step) {
    this.arity = arity;
    this.keys = keys;
    this.step = step;
  }

  /**
   * The command that a request asks for.
   *
   * @throws RedisError if there is none, or it takes another number of words
   */
  static Command of(Arguments arguments) {
    Command command = named(arguments, 0);
    if (command == null) {
      throw unknown(arguments);
    }
    if (arguments.count() > 1 && (command == CLIENT || command == CONFIG || command == COMMAND)) {
      command = command.subcommand(arguments);
    }
    if (command.arity > 0
        ? arguments.count() != command.arity
        : arguments.count() < -command.arity) {
      throw RedisError.arity(command.label);
    }
    return command;
  }

  static @Nullable Command named(Arguments arguments, int word) {
    int slot = 0;
    int start = arguments.start(word);
    for (int i = Math.min(arguments.length(word), LONGEST_NAME); i > 0; i--) {
      slot = mix(slot, arguments.array()[start++]);
    }
    Command command = BY_NAME[slot];
    while (command != null && !arguments.is(word, command.label)) {
      slot = (slot + 1) % SLOTS;
      command = BY_NAME[slot];
    }
    return command;
  }

  static boolean isKey(Arguments arguments, int word) {
    return arguments.length(word) > 0 && arguments.length(word) <= Limits.MAX_KEY_BYTES;
  }

  void checkKeys(Arguments arguments) {
    for (int i = 0; keys != null && i < keys.count(arguments); i++) {
      if (!isKey(arguments, keys.word(i))) {
        throw new RedisError(
            "ERR a key has %,d bytes, but must have 1 to 1,024"
                .formatted(arguments.length(keys.word(i))));
      }
    }
  }

  boolean isSubcommand() {
    return label.indexOf('|') >= 0;
  }

  private Command subcommand(Arguments arguments) {
    String wanted = label + "|" + arguments.lowerCase(1);
    for (Command command : values()) {
      if (command.label.equals(wanted)) {
        return command;
      }
    }
    throw new RedisError(
        "ERR unknown subcommand '%s'. Try %s HELP.".formatted(arguments.text(1), name()));
  }

  private static int mix(int slot, int letter) {
    return (31 * slot + (letter | 0x20)) & (SLOTS - 1);
  }

  private static RedisError unknown(Arguments arguments) {
    StringBuilder rest = new StringBuilder();
    for (int word = 1; word < arguments.count() && rest.length() < 128; word++) {
      String text = arguments.text(word);
      int length = Math.min(text.length(), 128 - rest.length());
      rest.append('\'').append(text, 0, length).append("' ");
    }
    return new RedisError(
        "ERR unknown command '" + arguments.text(0) + "', with args beginning with: " + rest);
  }
}
