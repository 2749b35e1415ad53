package dev.haechi.spring;

import java.util.List;
import java.util.regex.Pattern;
import tools.jackson.databind.DatabindContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.jsontype.PolymorphicTypeValidator;

/**
 * The classes that a cached value may name. They are limited, because whoever can write the
 * keyspace chooses the names.
 */
final class TrustedTypes extends PolymorphicTypeValidator.Base {
  private static final Pattern ARRAY = Pattern.compile("^\\[+L|;$");
  private static final Pattern JDK_VALUE =
      Pattern.compile(
          "\\[+[ZBCSIJFD]"
              + "|java\\.lang\\.(Object|String|Boolean|Character|Byte|Short|Integer|Long|Float|Double)"
              + "|java\\.math\\.Big(Integer|Decimal)|java\\.time\\.[A-Z]\\w+|java\\.net\\.URI"
              + "|java\\.sql\\.(Date|Time|Timestamp)|java\\.util\\.(UUID|Date|Locale|Currency|Optional)"
              + "|java\\.util\\.(concurrent\\.)?[A-Z][\\w$]*(List|Set|Map|Deque|Collection|Values)(N|1|12)?");

  private final List<String> packages;

  TrustedTypes(List<String> packages) {
    this.packages = packages.stream().map(name -> name.replaceFirst("\\.?\\*?$", ".")).toList();
  }

  @Override
  public Validity validateSubClassName(DatabindContext context, JavaType base, String name) {
    return trusts(name) ? Validity.ALLOWED : Validity.DENIED;
  }

  @Override
  public Validity validateSubType(DatabindContext context, JavaType base, JavaType type) {
    return trusts(type.getRawClass().getName()) ? Validity.ALLOWED : Validity.DENIED;
  }

  private boolean trusts(String name) {
    String element = ARRAY.matcher(name).replaceAll("");
    return JDK_VALUE.matcher(element).matches() || packages.stream().anyMatch(element::startsWith);
  }
}
