import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.*;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.*;
import java.sql.DriverManager;
import java.util.*;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hbase.HBaseConfiguration;
import org.apache.hadoop.hbase.LocalHBaseCluster;
import org.apache.hadoop.hbase.zookeeper.MiniZooKeeperCluster;

/** ZooKeeper, HBase, Phoenix and its query server in one JVM. The Java half of the `phoenix` script. */
public final class LocalPhoenix {
  static final String HOST = "127.0.0.1";
  static final ObjectMapper JSON = new ObjectMapper();

  public static void main(String[] args) {
    int status = 0;
    try {
      Path dir = Path.of(args[1]);
      if (args[0].equals("serve")) serve(dir);
      else ThickBench.serve(JSON.readTree(dir.resolve("ready.json").toFile()).get("jdbcUrl").asText());
    } catch (Throwable e) {
      e.printStackTrace();
      status = 1;
    }
    Runtime.getRuntime().halt(status); // HBase leaves non-daemon threads behind
  }

  static void serve(Path dir) throws Exception {
    MiniZooKeeperCluster zk = new MiniZooKeeperCluster(new Configuration());
    zk.addClientPort(freePort());
    zk.setDefaultClientPort(zk.getClientPortList().get(0));
    int zkPort = zk.startup(dir.resolve("zk").toFile());
    writeSiteFile(dir, zkPort);
    new LocalHBaseCluster(HBaseConfiguration.create(), 1, 1).startup();

    String jdbcUrl = "jdbc:phoenix:" + HOST + ":" + zkPort;
    DriverManager.getConnection(jdbcUrl).close(); // creates the SYSTEM tables

    QueryServers servers = new QueryServers(jdbcUrl, dir);
    Map<String, Object> ready = new HashMap<>(servers.start(JSON.createObjectNode()));
    ready.put("jdbcUrl", jdbcUrl);
    ready.put("control", Control.start(new Oracle(jdbcUrl), servers));
    Path pending = Files.writeString(dir.resolve("ready.tmp"), JSON.writeValueAsString(ready) + "\n");
    Files.move(pending, dir.resolve("ready.json"), StandardCopyOption.ATOMIC_MOVE);
    Thread.currentThread().join();
  }

  /** DIR/conf is on the class path, so the server and the thick driver read the same settings. */
  static void writeSiteFile(Path dir, int zkPort) throws IOException {
    Configuration c = new Configuration(false);
    c.set("hbase.cluster.distributed", "false");
    c.set("hbase.rootdir", "file://" + dir.resolve("hbase"));
    c.set("hbase.tmp.dir", dir.resolve("tmp").toString());
    c.set("hadoop.tmp.dir", dir.resolve("tmp").toString());
    c.set("hbase.zookeeper.quorum", HOST);
    c.setInt("hbase.zookeeper.property.clientPort", zkPort);
    for (String role : List.of("master", "regionserver")) {
      c.set("hbase." + role + ".ipc.address", HOST);
      c.set("hbase." + role + ".port", "0");
      c.set("hbase." + role + ".info.port", "-1");
    }
    c.set("hbase.master.hostname", "localhost");
    c.set("hbase.unsafe.regionserver.hostname", "localhost");
    c.set("hbase.unsafe.stream.capability.enforce", "false");
    c.set("hbase.wal.provider", "filesystem");
    c.set("hbase.regionserver.wal.codec", "org.apache.hadoop.hbase.regionserver.wal.IndexedWALEditCodec");
    c.set("hbase.master.wait.on.regionservers.maxtostart", "1");
    c.set("hbase.procedure.remote.dispatcher.delay.msec", "10"); // faster DDL
    c.set("hbase.client.pause", "20");
    c.set("hbase.client.retries.number", "30");
    c.set("zookeeper.session.timeout", "120000");
    systemProperties("hbase.").forEach(c::set);
    systemProperties("phoenix.").forEach(c::set);
    try (OutputStream out = Files.newOutputStream(dir.resolve("conf/hbase-site.xml"))) {
      c.writeXml(out);
    }
  }

  static Map<String, String> systemProperties(String prefix) {
    Map<String, String> m = new TreeMap<>();
    for (String k : System.getProperties().stringPropertyNames()) if (k.startsWith(prefix)) m.put(k, System.getProperty(k));
    return m;
  }

  static int freePort() throws IOException {
    try (ServerSocket s = new ServerSocket(0, 1, InetAddress.getByName(HOST))) {
      return s.getLocalPort();
    }
  }
}
