import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;

/** A NameNode and a DataNode on loopback. Prints the NameNode's web port, and ends when its input does. */
public class SmallHdfs {
  public static void main(String[] args) throws Exception {
    DefaultMetricsSystem.setMiniClusterMode(true);
    Configuration settings = new HdfsConfiguration();
    settings.set("hadoop.tmp.dir", args[0]);
    settings.set("fs.defaultFS", "hdfs://127.0.0.1:0");
    settings.set("dfs.replication", "1");
    settings.set("dfs.datanode.hostname", "127.0.0.1");
    settings.set("dfs.namenode.datanode.registration.ip-hostname-check", "false");
    for (String key : new String[] {"namenode.http-address", "datanode.address", "datanode.http.address", "datanode.ipc.address"}) {
      settings.set("dfs." + key, "127.0.0.1:0");
    }
    NameNode.format(settings);
    NameNode names = new NameNode(settings);
    settings.set("fs.defaultFS", "hdfs://127.0.0.1:" + names.getNameNodeAddress().getPort());
    DataNode data = DataNode.createDataNode(new String[0], settings);
    while (!data.isDatanodeFullyStarted()) Thread.sleep(100);
    System.out.println("port " + names.getHttpAddress().getPort());
    System.in.readAllBytes();
    Runtime.getRuntime().halt(0);
  }
}
