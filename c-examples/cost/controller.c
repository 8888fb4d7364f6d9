// Heating and cooling exclude each other, so no execution pays for both.
// absint cost controller.c --entry control --cost-model controller.toml --order pareto
// expect: exact 960

void run_heater(void);
void run_compressor(void);
void sound_alarm(void);

void control(int temperature, int target) {
  if (target < 5 || target > 30)
    return;
  if (temperature < target - 2)
    run_heater();
  if (temperature > target + 2)
    run_compressor();
  if (temperature > 60)
    sound_alarm();
}
