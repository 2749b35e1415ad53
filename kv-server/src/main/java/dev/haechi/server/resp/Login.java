package dev.haechi.server.resp;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import dev.haechi.server.resp.frame.Replies;
import dev.haechi.server.session.Gate;
import java.security.MessageDigest;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Who a connection says it is, by AUTH, HELLO and CLIENT SETNAME. */
final class Login {
  private static final int MAX_NAME_BYTES = 128;
  private static final int MAX_CREDENTIAL_BYTES = 1024;
  private static final int HELLO_FIELDS = 7;

  final long id;

  private final Gate gate;
  private String name = "";

  Login(Gate gate, long id) {
    this.gate = gate;
    this.id = id;
  }

  /** The tenant of a connection that has named none, if it needs no secret. */
  @Nullable TenantConfig openDefault() {
    TenantConfig tenant = gate.tenant(TenantConfig.DEFAULT_NAME);
    return tenant != null && tenant.secret() == null ? tenant : null;
  }

  /** The tenant that an AUTH proves. */
  TenantConfig auth(Arguments arguments) {
    return switch (arguments.count()) {
      case 2 -> check(TenantConfig.DEFAULT_NAME, arguments, 1);
      case 3 -> check(new String(credential(arguments, 1), UTF_8), arguments, 2);
      default -> throw RedisError.syntax();
    };
  }

  /** Checks a HELLO, and returns the tenant that it proves, if it names one. */
  @Nullable TenantConfig checkHello(Arguments arguments) {
    if (arguments.count() > 1 && !arguments.is(1, "2") && !arguments.is(1, "3")) {
      throw new RedisError(
          arguments.text(1).matches("0|-?[1-9]\\d{0,17}")
              ? "NOPROTO unsupported protocol version"
              : "ERR Protocol version is not an integer or out of range");
    }
    TenantConfig tenant = null;
    for (int word = 2; word < arguments.count(); word += 2) {
      if (arguments.is(word, "auth") && word + 2 < arguments.count()) {
        tenant = check(new String(credential(arguments, ++word), UTF_8), arguments, word + 1);
      } else if (arguments.is(word, "setname") && word + 1 < arguments.count()) {
        setName(arguments, word + 1);
      } else {
        throw new RedisError("ERR Syntax error in HELLO option '" + arguments.text(word) + "'");
      }
    }
    return tenant;
  }

  /** Answers a HELLO that has passed its check. */
  void answerHello(Arguments arguments, Replies replies) {
    replies.version = arguments.count() > 1 ? (int) arguments.number(1) : replies.version;
    replies.map(HELLO_FIELDS);
    replies.bulk("server");
    replies.bulk("haechi");
    replies.bulk("version");
    replies.bulk(ServerCommands.REDIS_VERSION);
    replies.bulk("proto");
    replies.integer(replies.version);
    replies.bulk("id");
    replies.integer(id);
    replies.bulk("mode");
    replies.bulk("standalone");
    replies.bulk("role");
    replies.bulk("master");
    replies.bulk("modules");
    replies.array(0);
  }

  void setName(Arguments arguments, int word) {
    if (arguments.length(word) > MAX_NAME_BYTES) {
      throw new RedisError("ERR Client names cannot be longer than 128 bytes.");
    }
    String given = new String(credential(arguments, word), UTF_8);
    if (!given.matches("[!-~]*")) {
      throw new RedisError(
          "ERR Client names cannot contain spaces, newlines or special characters.");
    }
    name = given;
  }

  void forgetName() {
    name = "";
  }

  void tellName(Replies replies) {
    if (name.isEmpty()) {
      replies.nil();
    } else {
      replies.bulk(name);
    }
  }

  /** An unknown tenant and a wrong secret get the same error, which gives no name away. */
  private TenantConfig check(String user, Arguments arguments, int secretWord) {
    TenantConfig tenant = gate.tenant(user);
    Secret secret = tenant == null ? null : tenant.secret();
    if (tenant == null
        || (secret != null
            && !MessageDigest.isEqual(credential(arguments, secretWord), secret.bytes()))) {
      throw new RedisError("WRONGPASS invalid username-password pair or user is disabled.");
    }
    return tenant;
  }

  /** A word, cut off where it is too long to be right. */
  private static byte[] credential(Arguments arguments, int word) {
    int start = arguments.start(word);
    int length = Math.min(arguments.length(word), MAX_CREDENTIAL_BYTES + 1);
    return Arrays.copyOfRange(arguments.array(), start, start + length);
  }
}
