package dev.haechi.qos.sim;

import dev.haechi.fabric.Verbs;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Verbs whose WRITEs of a word go over a {@link Network}, or get lost. All others pass through. */
final class FaultyVerbs implements InvocationHandler {
  private final Verbs verbs;
  private final Network network;
  private final BooleanSupplier loses;

  private FaultyVerbs(Verbs verbs, Network network, BooleanSupplier loses) {
    this.verbs = verbs;
    this.network = network;
    this.loses = loses;
  }

  static Verbs around(Verbs verbs, Network network, BooleanSupplier loses) {
    return (Verbs)
        Proxy.newProxyInstance(
            Verbs.class.getClassLoader(),
            new Class<?>[] {Verbs.class},
            new FaultyVerbs(verbs, network, loses));
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments)
      throws ReflectiveOperationException {
    if (!method.getName().equals("writeLong")) {
      return method.invoke(verbs, arguments);
    }
    if (!loses.getAsBoolean()) {
      network.send(() -> verbs.writeLong((long) arguments[0], (long) arguments[1]));
    }
    return null;
  }
}
