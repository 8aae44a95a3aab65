// neurochair chassis firmware for an Arduino UNO, an L293D and an HC-05 or HC-06.
// This file is the board; chassis.c holds the protocol and the safety logic.
// Research software, not a medical device.
//
// Wiring
//   D9        L293D pin 1 (enable 1,2), with 10 k to ground to keep the motor off during a reset
//   D7, D8    L293D pins 2 and 7. The left motor is on pins 3 and 6.
//   D10       L293D pin 9 (enable 3,4), with 10 k to ground
//   D11, D12  L293D pins 10 and 15. The right motor is on pins 11 and 14.
//   5V        L293D pin 16, the HC-05 or HC-06 board, and the encoders.
//             The motors' battery goes to pin 8. A motor may draw 600 mA at most.
//   GND       L293D pins 4, 5, 12 and 13, the battery's minus, and all modules
//   D0 (RX)   the module's TXD. Unplug it to upload, or to drive over USB.
//   D1 (TX)   the module's RXD, through 1 k, with 2 k to ground, since it takes 3.3 V
//   D2, D3    the left encoder's A and B (optional, and quadrature only)
//   D4, D5    the right encoder's A and B
//   A0        a normally closed stop switch to GND. NEEDED: open means stop, so without a switch
//             fit a wire. 100 nF to ground keeps motor noise out.
//
// Ready-made L293D shields with a shift register use other pins, and need their own board_motor.

#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/atomic.h>

#include "chassis.h"

const long BAUD = 9600;  // as HC-05 and HC-06 modules leave the factory

const uint8_t ENABLE_PINS[2] = {9, 10};  // L293D pins 1 and 9, each with 10 k to ground
const uint8_t FORWARD_PINS[2] = {7, 11};
const uint8_t REVERSE_PINS[2] = {8, 12};
const uint8_t STOP_PIN = A0;  // a normally closed switch to ground, so a cut wire stops too
// Optional quadrature encoders: A and B of the first on D2 and D3, of the second on D4 and D5.
const uint8_t ENCODER_BITS = 0b00111100;

static volatile uint32_t counts[2];
static uint8_t levels;

ISR(PCINT2_vect) {
  // The step from an old pair of levels (high two bits of the index) to a new one.
  static const int8_t STEPS[16] = {0, 1, -1, 0, -1, 0, 0, 1, 1, 0, 0, -1, 0, -1, 1, 0};
  uint8_t now = PIND;
  counts[0] += STEPS[(levels & 0b1100) | (now >> 2 & 0b11)];
  counts[1] += STEPS[(levels >> 2 & 0b1100) | (now >> 4 & 0b11)];
  levels = now;
}

uint32_t board_millis(void) { return millis(); }

int board_read(void) { return Serial.read(); }

void board_write(const uint8_t *bytes, uint8_t count) {
  if (Serial.availableForWrite() >= count) Serial.write(bytes, count);
}

void board_motor(uint8_t motor, int16_t duty) {
  analogWrite(ENABLE_PINS[motor], ((long)abs(duty) * 255 + CHASSIS_FULL / 2) / CHASSIS_FULL);
  digitalWrite(FORWARD_PINS[motor], duty > 0);
  digitalWrite(REVERSE_PINS[motor], duty < 0);
}

uint32_t board_count(uint8_t motor) {
  uint32_t count;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { count = counts[motor]; }
  return count;
}

bool board_stop_open(void) { return digitalRead(STOP_PIN) == HIGH; }

void setup() {
  MCUSR = 0;
  wdt_enable(WDTO_120MS);  // if this program hangs, the chip resets and wakes disarmed
  for (uint8_t motor = 0; motor < 2; motor++) {
    pinMode(ENABLE_PINS[motor], OUTPUT);
    pinMode(FORWARD_PINS[motor], OUTPUT);
    pinMode(REVERSE_PINS[motor], OUTPUT);
  }
  pinMode(LED_BUILTIN, OUTPUT);
  pinMode(STOP_PIN, INPUT_PULLUP);
  PORTD |= ENCODER_BITS;  // pull-ups
  delay(2);               // for the pulled-up inputs to settle
  levels = PIND;
  PCMSK2 = ENCODER_BITS;
  PCICR |= _BV(PCIE2);
  Serial.begin(BAUD);
  chassis_init();
  set_sleep_mode(SLEEP_MODE_IDLE);
}

void loop() {
  static uint8_t polled_ms;
  if ((uint8_t)millis() != polled_ms) {
    polled_ms = millis();
    chassis_poll();
    digitalWrite(LED_BUILTIN, chassis_armed());
    wdt_reset();
  }
  sleep_mode();  // until the next interrupt, at most a millisecond away
}
