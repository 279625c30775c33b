#include "client/commands/commands.h"

namespace netfed {
namespace {

void Define(Command program) {
  for (const auto define :
       {DefineFit,      DefineRun,    DefinePredict, DefineScore,  DefineGraph,
        DefineDescribe, DefineCheck,  DefineSubmit,  DefineWatch,  DefineStatus,
        DefineResults,  DefineCancel, DefineDelete,  DefineJobs,   DefineSites,
        DefineInvite,   DefineJoin,   DefineRevoke,  DefineForget, DefineOwner,
        DefineAppend,   DefineHealth, DefineCerts,   DefineSplit,  DefineGenerate}) {
    define(program);
  }
  program.Footer(
      "Try it:\n"
      "  netfed generate sbm --out demo\n"
      "  netfed fit demo/train.csv --label y --graph demo/edges.csv\n\n"
      "Exit codes: 0 done, 1 failed or cancelled, 2 bad input, 3 out of rounds, 4 no registry.");
}

}  // namespace
}  // namespace netfed

int main(int argc, char** argv) {
  return netfed::RunProgram(argc, argv, "netfed",
                            "Trains a model for each node of a graph, from rows that stay at "
                            "their sites.",
                            netfed::Define);
}
