#include "client/commands/commands.h"
#include "client/results/report.h"
#include "common/io/table/database/fetcher.h"
#include "common/platform/cli/notices.h"
#include "common/program/socket_program.h"

namespace netfed {
namespace {

void Define(Command program) {
  const auto add = [&](const char* heading, std::initializer_list<void (*)(Command&)> commands) {
    Command section = program.Under(heading);
    for (const auto define : commands) define(section);
  };
  add("With data on this machine", {DefineFit, DefineStudy, DefineRun, DefinePredict, DefineScore,
                                    DefineGraph, DefineSplit, DefineGenerate});
  add("As an analyst in a federation",
      {DefineJoin, DefineDescribe, DefineCheck, DefineSubmit, DefineWatch, DefineStatus,
       DefineResults, DefineCancel, DefineDelete, DefineJobs, DefineSites});
  add("As the owner of a site", {DefineOwner, DefineAppend, DefineHealth});
  add("As the operator of the registry", {DefineInvite, DefineRevoke, DefineForget, DefineCerts});
  AddProgressFlag(program);
  program.Describes("losses", LossesAsJson);
  program.Describes("model-service", ModelServiceAsJson);
  program.Footer(
      "Try it:\n"
      "  netfed generate sbm --out demo\n"
      "  netfed fit demo/train.csv --label y --graph demo/edges.csv\n\n"
      "`netfed COMMAND --help` explains a command.\n"
      "Exit codes: 0 done, 1 failed or cancelled, 2 bad input, 3 out of rounds, 4 no registry.");
}

}  // namespace
}  // namespace netfed

int main(int argc, char** argv) {
  if (const auto code = netfed::fetcher::RunIfAsked(std::span(argv, argc))) return *code;
  return netfed::RunProgram(argc, argv, "netfed",
                            "Learns a model for each hospital, station or other group of rows, "
                            "from tables that stay with their owners",
                            netfed::Define);
}
