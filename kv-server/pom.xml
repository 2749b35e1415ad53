<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.haechi</groupId>
    <artifactId>haechi</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>kv-server</artifactId>
  <description>A Haechi data node.</description>

  <dependencies>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>kv-store</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>qos-engine</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>qos-monitor</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>config</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>testkit</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.haechi</groupId>
      <artifactId>kv-client</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.agrona</groupId>
      <artifactId>agrona</artifactId>
      <version>${agrona.version}</version>
    </dependency>
  </dependencies>
</project>
