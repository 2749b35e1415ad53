package dev.haechi.spring;

import dev.haechi.client.HaechiClient;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.ArrayList;
import java.util.List;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigurationPackages;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnExpression;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.cache.CacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Applies when {@code haechi.url} is set. Each of its beans gives way to the application's own. */
@AutoConfiguration(
    beforeName = "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration")
@ConditionalOnProperty("haechi.url")
@EnableConfigurationProperties(HaechiProperties.class)
final class HaechiAutoConfiguration {
  @Bean
  @ConditionalOnMissingBean
  HaechiClient haechiClient(HaechiProperties properties, ObjectProvider<SslBundles> bundles) {
    HaechiClient.Builder builder = HaechiClient.builder(properties.lazyUrl());
    if (properties.secret() != null) {
      builder.secret(properties.secret());
    }
    if (properties.sslBundle() != null) {
      builder.sslContext(bundles.getObject().getBundle(properties.sslBundle()).createSslContext());
    }
    return builder.connect();
  }

  @Bean
  @ConditionalOnMissingBean(CacheManager.class)
  @ConditionalOnExpression("'${spring.cache.type:}'.isEmpty()")
  Caches cacheManager(
      HaechiClient client,
      HaechiProperties properties,
      ObjectProvider<CacheCodec> codec,
      BeanFactory beans) {
    List<String> trusted = new ArrayList<>(properties.cache().trustedPackages());
    if (AutoConfigurationPackages.has(beans)) {
      trusted.addAll(AutoConfigurationPackages.get(beans));
    }
    return new Caches(client, codec.getIfAvailable(() -> new JsonCodec(trusted)), properties);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(HealthIndicator.class)
  static final class WithHealth {
    @Bean
    @ConditionalOnEnabledHealthIndicator("haechi")
    @ConditionalOnMissingBean(name = "haechiHealthIndicator")
    HealthIndicator haechiHealthIndicator(HaechiClient client) {
      return new ClientHealth(client);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  static final class WithMeters {
    @Bean
    @ConditionalOnMissingBean(name = "haechiMeters")
    MeterBinder haechiMeters(HaechiClient client, ObjectProvider<Caches> caches) {
      return new Meters(client, caches.getIfAvailable());
    }
  }
}
