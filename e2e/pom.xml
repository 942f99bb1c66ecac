<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.piper</groupId>
    <artifactId>piper</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>piper-e2e</artifactId>
  <name>Piper end to end</name>
  <description>The demo, the benchmark, and tests that see Piper only from outside.</description>

  <dependencies>
    <dependency>
      <groupId>dev.piper</groupId>
      <artifactId>piper-fixtures</artifactId>
    </dependency>
    <dependency>
      <groupId>org.awaitility</groupId>
      <artifactId>awaitility</artifactId>
      <scope>compile</scope>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <!-- The benchmark's baseline for RDB files. -->
      <groupId>com.moilioncircle</groupId>
      <artifactId>redis-replicator</artifactId>
    </dependency>
    <dependency>
      <!-- Only so that it is built first: it runs in processes of its own. -->
      <groupId>dev.piper</groupId>
      <artifactId>piper-runtime</artifactId>
      <version>${project.version}</version>
      <type>pom</type>
      <scope>test</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <id>launcher-libraries</id>
            <phase>package</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <configuration>
              <includeScope>runtime</includeScope>
              <stripVersion>true</stripVersion>
              <outputDirectory>${project.build.directory}/lib</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <!-- The cluster tests come late, since their cluster runs to the end. -->
          <runOrder>reversealphabetical</runOrder>
          <systemPropertyVariables>
            <piper.version>${project.version}</piper.version>
            <piper.root>${maven.multiModuleProjectDirectory}</piper.root>
            <piper.jar>${maven.multiModuleProjectDirectory}/piper-runtime/target/quarkus-app/quarkus-run.jar</piper.jar>
            <!-- The tests start many short-lived pipers, which the optimizing compiler only slows down. -->
            <piper.jvmOptions>-XX:TieredStopAtLevel=1</piper.jvmOptions>
          </systemPropertyVariables>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <!-- Two test JVMs keep two cores busy. The Kubernetes tests run alone, and last: a starved piper loses its Lease. -->
      <id>ci</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <executions>
              <execution>
                <id>default</id>
                <configuration>
                  <forkCount>2</forkCount>
                  <!-- The tests' own JVMs must leave the CPU to the pipers. -->
                  <argLine>-XX:TieredStopAtLevel=1 -XX:+UseSerialGC</argLine>
                  <excludes>
                    <exclude>dev/piper/e2e/cluster/**</exclude>
                    <exclude>**/*$*</exclude>
                  </excludes>
                  <systemPropertyVariables>
                    <piper.fork>$${surefire.forkNumber}</piper.fork>
                  </systemPropertyVariables>
                </configuration>
              </execution>
              <execution>
                <id>kubernetes</id>
                <goals>
                  <goal>integration-test</goal>
                  <goal>verify</goal>
                </goals>
                <configuration>
                  <includes>
                    <include>dev/piper/e2e/cluster/*IT.java</include>
                  </includes>
                  <summaryFile>${project.build.directory}/failsafe-reports/kubernetes-summary.xml</summaryFile>
                  <!-- Two classes at a time, but for those that disturb the whole cluster or measure it: they are @Isolated. -->
                  <properties>
                    <configurationParameters>
                      junit.jupiter.execution.parallel.enabled=true
                      junit.jupiter.execution.parallel.mode.classes.default=concurrent
                      junit.jupiter.execution.parallel.config.strategy=fixed
                      junit.jupiter.execution.parallel.config.fixed.parallelism=2
                      junit.jupiter.execution.parallel.config.fixed.max-pool-size=2
                    </configurationParameters>
                  </properties>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
    <profile>
      <!-- What only the tests need. ./piper builds with -Dlauncher, and so neither fetches nor builds it. -->
      <id>cluster-tests</id>
      <activation>
        <property>
          <name>!launcher</name>
        </property>
      </activation>
      <dependencies>
        <!-- Only so that the operator is packaged first. -->
        <dependency>
          <groupId>dev.piper</groupId>
          <artifactId>piper-operator</artifactId>
          <version>${project.version}</version>
          <type>pom</type>
          <scope>test</scope>
          <exclusions>
            <exclusion>
              <groupId>*</groupId>
              <artifactId>*</artifactId>
            </exclusion>
          </exclusions>
        </dependency>
        <dependency>
          <groupId>dev.piper</groupId>
          <artifactId>piper-packaging</artifactId>
          <version>${project.version}</version>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>io.lettuce</groupId>
          <artifactId>lettuce-core</artifactId>
          <version>6.8.2.RELEASE</version>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>redis.clients</groupId>
          <artifactId>jedis</artifactId>
          <version>8.0.2</version>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>org.redisson</groupId>
          <artifactId>redisson</artifactId>
          <version>3.52.0</version>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>org.testcontainers</groupId>
          <artifactId>testcontainers-k3s</artifactId>
          <scope>test</scope>
        </dependency>
        <dependency>
          <groupId>org.seleniumhq.selenium</groupId>
          <artifactId>selenium-chrome-driver</artifactId>
          <version>4.53.0</version>
          <scope>test</scope>
        </dependency>
      </dependencies>
    </profile>
  </profiles>
</project>
