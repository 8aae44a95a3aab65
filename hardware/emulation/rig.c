/* An Arduino UNO under simavr, wired as the sketch says, as a library for avr.py. */
#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdlib.h>
#include <string.h>

#define CYCLES_A_US 16
#define QUEUE 4096
enum { DDRB = 0x24, PORTB = 0x25, DDRD = 0x2A, PORTD = 0x2B };
enum { TCCR1A = 0x80, OCR1A = 0x88, OCR1B = 0x8A, UCSR0B = 0xC1, RXEN = 0x10 };

typedef struct {
  avr_t *avr;
  avr_irq_t *uart;
  avr_cycle_count_t until;
  uint8_t in[QUEUE], out[QUEUE];
  unsigned in_head, in_tail, out_size;
  int full;
  int64_t counts[2];
} Rig;

static void on_output(avr_irq_t *irq, uint32_t byte, void *param) {
  Rig *rig = param;
  if (rig->out_size < QUEUE) rig->out[rig->out_size++] = byte;
}
static void on_xon(avr_irq_t *irq, uint32_t value, void *rig) { ((Rig *)rig)->full = 0; }
static void on_xoff(avr_irq_t *irq, uint32_t value, void *rig) { ((Rig *)rig)->full = value; }
static void no_sleep(avr_t *avr, avr_cycle_count_t cycles) {}
static void no_log(avr_t *avr, const int level, const char *format, va_list arguments) {}
static avr_cycle_count_t wake(avr_t *avr, avr_cycle_count_t when, void *param) { return 0; }

/* Hold input pins at `levels`, against the chip's own pull-ups. */
static void hold(Rig *rig, char port, uint8_t mask, uint8_t levels) {
  avr_ioport_external_t external = {.name = port, .mask = mask, .value = levels};
  avr_ioctl(rig->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(port), &external);
  avr_irq_t *pins = avr_io_getirq(rig->avr, AVR_IOCTL_IOPORT_GETIRQ(port), 0);
  for (int pin = 0; pin < 8; pin++)
    if (mask >> pin & 1) avr_raise_irq(pins + pin, levels >> pin & 1);
}

static void hold_encoders(Rig *rig) {
  static const uint8_t GRAY[4] = {0, 1, 3, 2};
  hold(rig, 'D', 0x3C, GRAY[rig->counts[0] & 3] << 2 | GRAY[rig->counts[1] & 3] << 4);
}

static void run_until(Rig *rig, avr_cycle_count_t cycle) {
  avr_t *avr = rig->avr;
  if (cycle <= avr->cycle) return;
  avr_cycle_timer_register(avr, cycle - avr->cycle, wake, rig); /* bounds the chip's sleep */
  while (avr->cycle < cycle) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) avr->cycle = cycle;
  }
}

Rig *rig_open(const char *elf) {
  elf_firmware_t firmware;
  memset(&firmware, 0, sizeof firmware);
  avr_global_logger_set(no_log);
  if (elf_read_firmware(elf, &firmware)) return NULL;
  Rig *rig = calloc(1, sizeof *rig);
  avr_t *avr = rig->avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = CYCLES_A_US * 1000000;
  avr_load_firmware(avr, &firmware);
  free(firmware.flash);
  avr->sleep = no_sleep;
  /* INT0 and INT1 are unused, yet simavr would poll them at every cycle while D2 or D3 is low. */
  for (int line = 0; line < 2; line++) avr_extint_set_strict_lvl_trig(avr, line, 0);
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  rig->uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(rig->uart + UART_IRQ_OUTPUT, on_output, rig);
  avr_irq_register_notify(rig->uart + UART_IRQ_OUT_XON, on_xon, rig);
  avr_irq_register_notify(rig->uart + UART_IRQ_OUT_XOFF, on_xoff, rig);
  return rig;
}

void rig_close(Rig *rig) {
  avr_terminate(rig->avr);
  free(rig);
}

/* Run for `us`, feeding `bytes` to the UART and spreading encoder edges evenly until the encoders
 * stand at `first` and `second`. Returns how many bytes the chip sent; they are put in `sent`. */
int rig_run(Rig *rig, int us, const uint8_t *bytes, int size, int64_t first, int64_t second,
            int stop_open, uint8_t *sent) {
  hold(rig, 'C', 1, stop_open);
  hold_encoders(rig);
  for (int i = 0; i < size && rig->in_tail - rig->in_head < QUEUE; i++)
    if (rig->avr->data[UCSR0B] & RXEN) rig->in[rig->in_tail++ % QUEUE] = bytes[i];
  while (!rig->full && rig->in_head != rig->in_tail)
    avr_raise_irq(rig->uart + UART_IRQ_INPUT, rig->in[rig->in_head++ % QUEUE]);

  int64_t from[2] = {rig->counts[0], rig->counts[1]}, by[2] = {first - from[0], second - from[1]};
  int64_t edges = llabs(by[0]) > llabs(by[1]) ? llabs(by[0]) : llabs(by[1]);
  avr_cycle_count_t start = rig->until, span = (avr_cycle_count_t)us * CYCLES_A_US;
  for (int64_t edge = 1; edge <= edges; edge++) {
    for (int side = 0; side < 2; side++) rig->counts[side] = from[side] + by[side] * edge / edges;
    hold_encoders(rig);
    run_until(rig, start + span * edge / edges);
  }
  run_until(rig, rig->until = start + span);
  int count = rig->out_size;
  memcpy(sent, rig->out, count);
  rig->out_size = 0;
  return count;
}

/* A pin that is not an output counts as low, as the pull-down resistors make it. */
static int high(const uint8_t *io, int port, int ddr, int bit) {
  return (io[port] & io[ddr]) >> bit & 1;
}

/* What the L293D gives a motor, from -255 to 255. simavr shows PWM only in the timer's registers. */
int rig_duty(Rig *rig, int motor) {
  const uint8_t *io = rig->avr->data;
  int enable_bit = 1 + motor, duty = 255 * high(io, PORTB, DDRB, enable_bit);
  if (io[DDRB] >> enable_bit & 1 && io[TCCR1A] & (motor ? 0x20 : 0x80))
    duty = io[motor ? OCR1B : OCR1A];
  int forward = motor ? high(io, PORTB, DDRB, 3) : high(io, PORTD, DDRD, 7);
  return duty * (forward - high(io, PORTB, DDRB, motor ? 4 : 0));
}
